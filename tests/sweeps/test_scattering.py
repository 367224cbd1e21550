"""Sweeps of S-parameters."""

import pytest

import circuitqed as cq


def test_s_parameters_are_stored_by_frequency_and_port():
    def reflection(R):
        circuit = cq.VoltageSource() >> cq.Resistor(50, name="in") >> cq.Resistor(R) >> cq.Ground()
        return cq.s_parameters(circuit, [4e9, 5e9])

    found = cq.sweep(reflection, {"R": [25, 150]}, progress=False)
    assert found["s"].sel(port_out="in", port_in="in", frequency=5e9).values == pytest.approx(
        [-1 / 3, 1 / 2]
    )
