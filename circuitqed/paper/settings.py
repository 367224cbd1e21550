"""The paper's method and ours, each as one set of options."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from attrs import field, frozen

from integrators import Integrator, Leapfrog

from ..circuit import Circuit
from ..compiler import Model, compile
from ..result import Result
from ..simulation import simulate
from ..units import mm


def _read_only(options: Mapping[str, Any]) -> Mapping[str, Any]:
    return MappingProxyType(dict(options))


@frozen(eq=False)
class Method:
    """Options for `cq.compile`, and the scheme that runs the model."""

    options: Mapping[str, Any] = field(converter=_read_only)
    integrator: Integrator | None = None

    def compile(self, circuit: Circuit, **changes: Any) -> Model:
        """`cq.compile` with these options, some of them changed."""
        return compile(circuit, **{**self.options, **changes})

    def simulate(self, model: Model | Circuit, duration: float, **options: Any) -> Result:
        """`cq.simulate` with this scheme. A circuit is compiled with these options first."""
        compiled = model if isinstance(model, Model) else self.compile(model)
        return simulate(compiled, duration, **{"integrator": self.integrator, **options})


PAPER = Method(
    {
        "loading": False,
        "order": 1,
        "mass": "consistent",
        "basis": "fem-eigen",
        "element_size": 0.05 * mm,
    },
    Leapfrog(),
)
"""The method of Roth and Elkin, in its reduced basis. Compile with basis="fem" for its full mesh.

They do not state their mesh, so the element size is a stand-in.
"""

DEFAULTS = Method({})
"""What `cq.compile` and `cq.simulate` do when left alone."""
