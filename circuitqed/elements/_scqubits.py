"""Reading a qubit of the scqubits package."""

from typing import Any

from integrators.errors import CircuitError

from .._optional import require


def scqubits_arguments(
    qubit: Any, kind: str, energies: dict[str, str], numbers: tuple[str, ...], more: dict[str, Any]
) -> dict[str, Any]:
    """Our arguments for its class `kind`. `energies` maps our names to its; `more` overrides."""
    scqubits = require("scqubits", "from_scqubits")
    if not isinstance(qubit, getattr(scqubits, kind)):
        raise CircuitError(
            f"{kind}.from_scqubits needs a scqubits.{kind}, not a {type(qubit).__module__}."
            f"{type(qubit).__name__}."
        )
    hertz = scqubits.to_standard_units(1.0)
    found = {ours: getattr(qubit, theirs) * hertz for ours, theirs in energies.items()}
    found |= {name: getattr(qubit, name) for name in numbers} | {"levels": qubit.truncated_dim}
    if more.get("C") is not None:
        del found["EC"]
    return found | more
