"""Elements and qubits that users write, stating only their energy."""

import dataclasses
import pickle

import numpy as np
import pytest
import sympy as sp
from attrs import frozen
from scipy.constants import e, hbar
from scipy.integrate import solve_ivp
from scipy.special import j0

import circuitqed as cq
from circuitqed import Circuit, CouplingCap, Ground, Resistor
from circuitqed.units import GHz, fF, nH, ns, pF, uV

from .common import BURST, Splitter, both_schemes, cable, feed, filtered, gap, relative_gap


class Trap(cq.Lumped):
    L: float
    C: float
    R: float = 500.0

    def lagrangian(self, x):
        return self.C * x.voltage**2 / 2 - x.flux**2 / (2 * self.L)

    def dissipation(self, x):
        return x.voltage**2 / (2 * self.R)


@frozen
class StifferTrap(Trap):
    def lagrangian(self, x):
        return super().lagrangian(x) - x.flux**2 / self.L


class Cos2(cq.Qubit):
    EJ: float
    E2: float

    def potential(self, x):
        return -self.EJ * sp.cos(x.phase) - self.E2 * sp.cos(2 * x.phase)


@frozen
class DecoratedCos2(cq.Qubit):
    EJ: float
    E2: float

    potential = Cos2.potential


class Harmonics(cq.Transmon):
    E2: float

    def potential(self, x):
        return super().potential(x) - self.E2 * sp.cos(2 * x.phase)


class Transformer(cq.Lumped):
    L: float
    k: float
    terminals = 4

    def lagrangian(self, x):
        a, b = x.fluxes[0] - x.fluxes[1], x.fluxes[3] - x.fluxes[2]
        return -(a**2 + b**2 - 2 * self.k * a * b) / (2 * self.L * (1 - self.k**2))


@both_schemes
@pytest.mark.parametrize(("kind", "stiffness"), [(Trap, 1), (StifferTrap, 3)])
def test_a_lumped_element_follows_its_energy(kind, stiffness, scheme, tolerance):
    trap = kind(1 * nH, 1 * pF, name="trap")
    circuit = feed(BURST) >> cable(0.1 * ns) >> trap >> Ground()
    result = cq.simulate(circuit, 4 * ns, integrator=scheme, samples=401)

    def transfer(s):
        return np.exp(-s * 0.1 * ns) / (1 + 50 * (s * pF + stiffness / (s * nH) + 1 / 500))

    assert gap(result.voltage("trap"), filtered(BURST, transfer, result.times)) < tolerance


def test_a_coefficient_in_the_energy_reaches_the_matrices():
    plain, stiffer = (
        cq.compile(Resistor(50) >> kind(1 * nH, 1 * pF) >> Ground()).system
        for kind in (Trap, StifferTrap)
    )
    assert [plain.K.sum(), stiffer.K.sum()] == pytest.approx([1 / nH, 3 / nH])
    assert plain.M.sum() == stiffer.M.sum() == 1 * pF


@both_schemes
@pytest.mark.parametrize("kind", [Cos2, DecoratedCos2, Harmonics])
def test_a_qubit_follows_its_potential(kind, scheme, tolerance):
    EJ, E2, EC, Cg = 10 * GHz, 1 * GHz, 0.3 * GHz, 1 * fF
    qubit = kind(EJ=EJ, E2=E2, EC=EC, levels=8)
    n = np.arange(-12, 13)
    H = np.diag(4 * EC * n**2) - EJ / 2 * np.eye(25, k=-1) - E2 / 2 * np.eye(25, k=-2)
    energies, vectors = np.linalg.eigh(H)
    energies, vectors = energies[:8] - energies[0], vectors[:, :8]
    np.testing.assert_allclose(qubit.energies, energies, rtol=1e-10)
    pulse, charge = cq.Gaussian(100 * uV, qubit.f01, 0.2 * ns), vectors.T * n @ vectors
    beta = Cg * 4 * np.pi * hbar * EC / e**2

    def rate(t, c):
        return -1j * (2 * np.pi * energies * c + 2 * e * beta * pulse(t) / hbar * (charge @ c))

    start = np.eye(8, dtype=complex)[0]
    exact = solve_ivp(rate, (0, 2 * ns), start, method="DOP853", rtol=1e-8, atol=1e-8).y[:, -1]
    circuit = cq.VoltageSource(pulse) >> CouplingCap(Cg) >> qubit
    found = cq.simulate(circuit, 2 * ns, integrator=scheme).populations()[-1]
    assert found[1] > 0.05
    assert gap(found, abs(exact) ** 2) < tolerance


def test_three_terminals():
    splitter = Splitter(50)
    circuit = Circuit(
        feed(BURST) >> splitter >> Resistor(50, name="a"),
        splitter.terminal(1) >> Resistor(50, name="b"),
    )
    result = cq.simulate(circuit, 3 * ns)
    for name in "ab":
        assert gap(result.voltage(name), BURST(result.times) / 4) < 1e-5
    with pytest.raises(cq.CircuitError, match=r"dangling.*terminal\(1\)"):
        cq.compile(feed(BURST) >> Splitter(50) >> Resistor(50))


def test_a_transformer_couples_but_does_not_ground_its_far_side():
    T, load = Transformer(2 * nH, 0.8), Resistor(50, name="load")
    floating = Circuit(feed(BURST) >> T >> load >> T.terminal(2), T.terminal(1) >> Ground())
    with pytest.raises(cq.CircuitError, match=r"Nothing ties .*'load'"):
        cq.compile(floating)
    result = cq.simulate(Circuit(floating, T.terminal(2) >> Ground()), 3 * ns, samples=301)

    def transfer(s):
        return 50 * s * 1.6 * nH / ((50 + s * 2 * nH) ** 2 - (s * 1.6 * nH) ** 2)

    assert relative_gap(result.voltage("load"), filtered(BURST, transfer, result.times)) < 1e-5


@pytest.mark.parametrize("part", [Trap(nH, pF), StifferTrap(nH, pF), Cos2(1e10, 1e9, C=pF / 10)])
def test_they_are_values_like_any_element(part):
    assert pickle.loads(pickle.dumps(part)) == part
    assert part.replace(name="other") != part
    with pytest.raises(AttributeError):
        part.name = "other"


def test_equal_elements_stay_separate_parts():
    assert len((StifferTrap(nH, pF) >> StifferTrap(nH, pF)).elements) == 2


def test_a_subclass_may_write_its_own_constructor():
    class Load(Resistor):
        def __init__(self):
            super().__init__(50, name="load")

    result = cq.simulate(feed(BURST) >> Load(), 3 * ns)
    assert gap(result.voltage("load"), BURST(result.times) / 2) < 1e-5


def test_a_constant_of_the_class_is_a_plain_value():
    class Series(cq.Qubit):
        EJ: float
        weights = (1, 0.1)

        def potential(self, x):
            return -self.EJ * sum(w * sp.cos(k * x.phase) for k, w in enumerate(self.weights, 1))

    assert Series(1e10, EC=3e8).f01 == pytest.approx(Cos2(1e10, 1e9, EC=3e8).f01, rel=1e-12)


def test_a_potential_may_use_special_functions():
    def potential(self, x):
        return -self.a * sp.besselj(0, self.a / 1e10) * sp.cos(x.phase)

    assert qubit(potential) == pytest.approx(cq.Transmon(1e10 * j0(1), 1e9).f01, rel=1e-12)


def lumped(energy, method="lagrangian"):
    kind = type("Mine", (cq.Lumped,), {"__annotations__": {"a": float}, method: energy})
    return cq.compile(Resistor(50) >> kind(1e-12) >> Ground())


def qubit(potential):
    kind = type("Mine", (cq.Qubit,), {"__annotations__": {"a": float}, "potential": potential})
    return kind(1e10, EC=1e9).f01


class Switch(cq.Lumped):
    closed: bool

    def dissipation(self, x):
        return x.voltage**2 if self.closed else 0


def as_dataclass():
    @dataclasses.dataclass(frozen=True)
    class Mine(cq.Lumped):
        a: float

    return Mine(1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Trap(np.nan, pF), "Trap's L is nan"),
        (lambda: DecoratedCos2("10", 1e9, EC=1e9), "EJ is '10'"),
        (lambda: Cos2(15, 1, EC=0.25 * GHz).f01, r"did you mean 15 \* GHz"),
        (lambda: cq.compile(Resistor(50) >> Trap(-nH, pF) >> Ground()), "not passive"),
        (lambda: cq.compile(Resistor(50) >> Trap(0, pF) >> Ground()), "not finite"),
        (lambda: lumped(lambda self, x: self.a * sp.cos(x.flux)), "quadratic"),
        (lambda: lumped(lambda self, x: np.cos(x.flux)), "sympy"),
        (lambda: lumped(lambda self, x: self.A * x.voltage**2), "Did you mean 'a'"),
        (lambda: lumped(lambda self, x: None), "Mine"),
        (lambda: lumped(lambda self, x: sp.Symbol("b") * x.voltage**2), "symbol b"),
        (lambda: cq.compile(Resistor(50) >> Switch(False) >> Ground()), "self.closed.*subclass"),
        (lambda: qubit(lambda self, x: self.A * x.phase**2), "Did you mean 'a'"),
        (lambda: qubit(lambda self, x: -self.a * x.phase**2), "no levels"),
        (lambda: qubit(lambda self, x: self.a * sp.cos(x.phase / 2)), "no levels"),
        (lambda: qubit(lambda self, x: -50 * self.a * sp.cos((1 - x.phase) / 3)), "no levels"),
        (lambda: qubit(lambda self, x: self.a * sp.sqrt(x.phase)), "real and finite"),
        (lambda: cq.Qubit(EC=1e9).f01, "Qubit must define potential"),
        (lambda: lumped(lambda self, x: x.voltage**2, "disipation"), "mean 'dissipation'"),
        (lambda: lumped(lambda self, x: x.voltage**2, "energy"), "Mine states no energy"),
        (lambda: cq.compile(cq.Element() >> Ground()), "states no energy"),
        (as_dataclass, "Leave @dataclass out"),
    ],
)
def test_a_faulty_element_is_explained(make, message):
    with pytest.raises(cq.CircuitError, match=message):
        make()
