"""The public names."""

import inspect

import pytest

import circuitqed as cq
import circuitqed.paper
import integrators

PUBLIC = {
    name: value
    for module in (cq, circuitqed.paper, integrators)
    for name in module.__all__
    if callable(value := getattr(module, name))
}


def methods_of(value):
    members = inspect.getmembers(value) if inspect.isclass(value) else []
    return [
        member
        for name, member in members
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_docstrings(name):
    parts = [PUBLIC[name], *methods_of(PUBLIC[name])]
    assert [part for part in parts if not inspect.getdoc(part)] == []
