"""scikit-rf reads back what we write."""

from pathlib import Path

import numpy as np
import pytest
import skrf

import circuitqed as cq
from circuitqed import Capacitor, Circuit, Line, Resistor
from circuitqed.units import GHz, fF, mm

from .circuits import CPW

BAND = np.linspace(1 * GHz, 9 * GHz, 37)


def star(resistances, names="abcde", frequencies=BAND):
    hub = Line(10 * mm, CPW)
    arms = [
        hub.at(k * k * mm / 2) >> Capacitor(300 * fF) >> Resistor(R, name=name)
        for k, (R, name) in enumerate(zip(resistances, names, strict=False))
    ]
    return cq.s_parameters(Circuit(*arms), frequencies)


@pytest.mark.parametrize("suffix", ["", ".ts"])
@pytest.mark.parametrize(
    "resistances", [[50], [75, 75], [30, 75], [50] * 3, [50, 1 / 3, 1e6], [50] * 5, [9, 8, 7, 6, 5]]
)
def test_files_read_back_exactly(tmp_path, resistances, suffix):
    S = star(resistances)
    path = S.to_touchstone(tmp_path / f"v1.2{suffix}")
    assert [*tmp_path.iterdir()] == [tmp_path / f"v1.2{suffix or f'.s{len(resistances)}p'}"]
    assert ("[Version]" in path.read_text()) == bool(suffix or len(set(resistances)) > 1)
    read = skrf.Network(path)
    assert np.array_equal(read.f, BAND)
    assert np.array_equal(read.s, S.s)
    assert np.array_equal(read.z0[0], resistances)
    assert tuple(read.port_names) == S.ports


def test_names_cannot_break_the_file(tmp_path):
    S = star([50, 50], ["Ω in", "out\n# GHz"])
    assert S.to_network().port_names == ["Ω in", "out\n# GHz"]
    read = skrf.Network(S.to_touchstone(tmp_path / "names.s2p"))
    assert np.array_equal(read.f, BAND)
    assert np.array_equal(read.s, S.s)


def test_a_network_has_rising_frequencies():
    S = star([30, 75], frequencies=[7 * GHz, 5 * GHz, 7 * GHz, 6 * GHz])
    network = S.to_network()
    assert network.f.tolist() == [5 * GHz, 6 * GHz, 7 * GHz]
    assert np.array_equal(network.s, S.s[[1, 3, 0]])


@pytest.mark.parametrize(
    ("name", "message"), [("a.s3p", "'.s2p'"), (".", "'.s2p'"), ("no/a.s2p", "no folder")]
)
def test_bad_names_are_refused(tmp_path, name, message):
    with pytest.raises(cq.CircuitError, match=message):
        star([50, 50]).to_touchstone(tmp_path / name)
    assert [*tmp_path.iterdir()] == []


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = star([50, 50]).to_touchstone(tmp_path / "a.s2p")
    before = path.read_bytes()

    def fill_disk(self, text, *_):
        self.write_bytes(text[:100].encode())
        raise OSError("disk full")

    monkeypatch.setattr(Path, "write_text", fill_disk)
    with pytest.raises(OSError, match="disk full"):
        star([30, 75]).to_touchstone(path)
    assert [*tmp_path.iterdir()] == [path]
    assert path.read_bytes() == before
