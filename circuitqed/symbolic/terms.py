"""Each element's term in the Hamiltonian, for people to read."""

from typing import Any

from .variables import Expr


def lumped_hamiltonian(element: Any, *, values: bool) -> Expr:
    raise NotImplementedError


def line_hamiltonian(element: Any, *, values: bool) -> Expr:
    raise NotImplementedError


def qubit_hamiltonian(element: Any, *, values: bool) -> Expr:
    raise NotImplementedError
