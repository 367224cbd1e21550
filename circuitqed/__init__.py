"""Simulate superconducting qubits together with their microwave networks.

The method is that of Roth and Elkin, "Maxwell-Schrödinger Modeling of Superconducting Qubits
Coupled to Transmission Line Networks".
"""

from integrators import (
    AccuracyWarning,
    CircuitError,
    CircuitQEDError,
    CrankNicolson,
    Integrator,
    Leapfrog,
    Newmark,
    Radau,
    StabilityError,
    StabilityReport,
)

from . import units
from .circuit import Circuit, Element, Tap
from .compiler import Model, compile
from .elements import (
    Attenuator,
    Capacitor,
    CouplingCap,
    Fluxonium,
    Ground,
    Inductor,
    Line,
    Lumped,
    Medium,
    Node,
    Qubit,
    Resistor,
    Transmon,
    VoltageSource,
)
from .result import Result
from .simulation import simulate, stability
from .waveforms import Drag, FlatTop, Gaussian, Sampled, Tone, Waveform, as_waveform

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Attenuator",
    "Capacitor",
    "Circuit",
    "CircuitError",
    "CircuitQEDError",
    "CouplingCap",
    "CrankNicolson",
    "Drag",
    "Element",
    "FlatTop",
    "Fluxonium",
    "Gaussian",
    "Ground",
    "Inductor",
    "Integrator",
    "Leapfrog",
    "Line",
    "Lumped",
    "Medium",
    "Model",
    "Newmark",
    "Node",
    "Qubit",
    "Radau",
    "Resistor",
    "Result",
    "Sampled",
    "StabilityError",
    "StabilityReport",
    "Tap",
    "Tone",
    "Transmon",
    "VoltageSource",
    "Waveform",
    "as_waveform",
    "compile",
    "simulate",
    "stability",
    "units",
]

_LAZY = {
    "analysis.equations": "hamiltonian equations",
    "analysis.comparison": "compare",
    "analysis.refinement": "convergence",
    "analysis.frequency": "s_parameters modes purcell_time dispersive_shifts",
    "analysis.readout": "waves demodulate photon_number reflection_spectrum fit_resonances level_frequency",
    "analysis.calibration": "pulse_amplitude calibrate",
    "analysis.gates": "gate_fidelity calibrate_gate",
    "analysis.export": "to_qutip",
    "analysis.sweeps": "sweep",
    "analysis.spice": "to_spice",
    "loading": "load rerun",
    "drawing": "draw",
}


def __getattr__(name: str):
    from importlib import import_module

    for module, names in _LAZY.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(name)
