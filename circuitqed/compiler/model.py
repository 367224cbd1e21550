"""A compiled circuit."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np
from attrs import field, frozen

from integrators import System
from integrators.errors import CircuitError, warn
from integrators.observer import Layout

from .._checks import ByName, engineering, lookup
from .._display import Displayed
from ..circuit import Circuit
from ..spectra import Spectrum
from .assemble import Network, place_of
from .connect import Netlist
from .dressed import DressedBasis, dress
from .fluctuations import Fluctuation
from .groups import plan_group
from .islands import Islands
from .link import link, number_channels
from .mesh import Mesh
from .quantise import Cluster, Levels
from .readout import Readout
from .settings import Settings
from .space import Space
from .variant import Variant


@frozen(eq=False, slots=False, repr=False)
class Model(Displayed):
    """A circuit as matrices, ready to run any number of times. `cq.compile` makes one."""

    circuit: Circuit
    """The circuit that it was compiled from."""
    max_frequency: float
    """The top of the band that its mesh was made for, in Hz."""
    _settings: Settings
    _netlist: Netlist
    _clusters: list[Cluster]
    _levels: dict[str, Levels]
    _mesh: Mesh
    _network: Network
    _spaces: list[Space]
    _modes: list[list[Fluctuation]]
    """Each space's quantum modes."""
    _islands: Islands
    _variants: dict[tuple[frozenset[str], frozenset[str]], Variant] = field(
        init=False, factory=dict
    )
    _dressed_bases: dict[int, DressedBasis] = field(init=False, factory=dict)

    @property
    def system(self) -> System:
        """The matrices, as `integrators` takes them."""
        pulsed = (name for name, q in self._netlist.qubits.items() if q.flux_pulse is not None)
        return self._variant(frozenset(pulsed), frozenset()).system

    @property
    def qubits(self) -> Mapping[str, Spectrum]:
        """Each qubit's bare levels, at the charging energy that it has in the circuit."""
        return ByName("qubit", {name: own.spectrum for name, own in self._levels.items()})

    @property
    def dressed_frequencies(self) -> Mapping[str, float]:
        """Each qubit's f01 in Hz, shifted by the qubits and quantum modes in its Hilbert space."""
        return ByName("qubit", {name: self._dressed_energy(name) for name in self._levels})

    def zz(self, first: str, second: str) -> float:
        """E11 − E10 − E01 + E00 of two qubits' dressed states, in Hz.

        The two must share a Hilbert space, through a capacitor or a quantum mode.
        """
        if first == second or self._space_of(first) != self._space_of(second):
            raise CircuitError(
                f"{first!r} and {second!r} are not two qubits in one Hilbert space, so this model "
                "has no ZZ for them. If they share a resonator, compile with quantum_modes=1."
            )
        for name in (name for name in (first, second) if self.qubits[name].levels < 3):
            warn(f"ZZ comes mostly from level 2, which {name!r} lacks. Give it levels=4 or more.")
        both = self._dressed_energy(first, second)
        return both - self._dressed_energy(first) - self._dressed_energy(second)

    def __repr__(self) -> str:
        settings = self._settings
        band = f", resolving {engineering(self.max_frequency, 'Hz')}" if self._mesh.segments else ""
        loading = "" if settings.loading else " without loading"
        lines = [f"Model: {settings.coupling}{loading}, {self._mesh.count} nodes{band}"]
        lines += [f"  {name}: {spectrum!r}" for name, spectrum in self.qubits.items()]
        for space in self._spaces:
            for f, kappa, fock in zip(space.frequencies, space.kappas, space.fock, strict=True):
                values = f"{engineering(f, 'Hz')}, κ = {engineering(round(kappa), 'Hz')}"
                lines.append(f"  quantum mode: {fock} Fock states, {values}")
            if space.is_joint:
                lines.append(f"  joint space of {space.name}: {space.size} states")
        return "\n".join(lines)

    def _space_of(self, qubit: str) -> int:
        return lookup(self._space_indices, qubit, "qubit")

    @cached_property
    def _space_indices(self) -> dict[str, int]:
        return {name: i for i, space in enumerate(self._spaces) for name in space.qubits}

    def _dressed(self, index: int) -> DressedBasis:
        if index not in self._dressed_bases:
            self._dressed_bases[index] = dress(self._spaces[index])
        return self._dressed_bases[index]

    def _dressed_energy(self, *excited: str) -> float:
        basis = self._dressed(self._space_of(excited[0]))
        label = tuple(int(name in excited) for name in basis.space.qubits)
        used = np.zeros(basis.space.levels, bool)
        used[label] = True
        basis.check_labels(used)
        return float(basis.qubit_energies[label])

    def _variant(self, pulsed: frozenset[str], mixed: frozenset[str]) -> Variant:
        """The system with flux channels on `pulsed` qubits and density matrices for `mixed`."""
        if (pulsed, mixed) not in self._variants:
            self._variants[pulsed, mixed] = self._build_variant(pulsed, mixed)
        return self._variants[pulsed, mixed]

    def _build_variant(self, pulsed: frozenset[str], mixed: frozenset[str]) -> Variant:
        netlist, mesh, settings = self._netlist, self._mesh, self._settings
        plans = [
            plan_group(
                space,
                self._levels,
                pulsed=pulsed.intersection(space.qubits),
                mixed=not mixed.isdisjoint(space.qubits),
                on_mesh=settings.basis == "fem",
            )
            for space in self._spaces
        ]
        channels = number_channels(plans)
        two_way, describe = settings.coupling == "two-way", partial(place_of, netlist, mesh)
        system = link(
            self._network, self._islands, self._spaces, plans, channels, two_way, describe
        )
        layout = Layout.of(system.nodes, system.channels)
        readout = Readout(netlist, self._clusters, mesh, layout, channels.charges)
        return Variant(system, plans, channels, netlist, mesh, self._network, self._modes, readout)
