"""Packages that only some features need."""

from importlib import import_module
from typing import Any

from integrators.errors import CircuitQEDError

_DISTRIBUTIONS = {"skrf": "scikit-rf"}


class MissingPackageError(CircuitQEDError, ImportError):
    """A feature's package is not installed."""


def require(module: str, feature: str) -> Any:
    """Import a module, or say which package to install for `feature`."""
    try:
        return import_module(module)
    except ImportError as problem:
        top = module.partition(".")[0]
        package = _DISTRIBUTIONS.get(top, top)
        raise MissingPackageError(
            f"{feature} needs {package} ({problem}). Install it with `pip install {package}`, or "
            "install circuitqed with its extra `all`."
        ) from problem
