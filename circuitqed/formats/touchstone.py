"""Scattering parameters for other tools, through scikit-rf."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from integrators.errors import CircuitError
from integrators.system import Array

from .._optional import require
from .atomic import FileName, as_path, atomic_write


def as_network(frequencies: Array, s: Array, Z0: Array, ports: Sequence[str]) -> Any:
    """A scikit-rf `Network`, which needs its frequencies in Hz to rise."""
    skrf = require("skrf", "A scikit-rf Network or a Touchstone file")
    rising, order = np.unique(frequencies, return_index=True)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(rising, unit="Hz"),
        s=s[order],
        z0=np.tile(Z0, (len(order), 1)),
    )
    network.port_names = list(ports)
    return network


def write_touchstone(network: Any, path: FileName) -> Path:
    """Write a `Network` in the oldest version that can hold it, and return the file's path."""
    target = _with_suffix(as_path(path), network.nports)
    is_plain = target.suffix.lower() != ".ts" and (network.z0 == network.z0[0, 0]).all()
    written = network.copy()
    # The names go into comments, and the format is lines of ASCII.
    written.port_names = [name.encode("unicode_escape").decode() for name in network.port_names]
    text = written.write_touchstone(
        "network", return_string=True, skrf_comment=False, version="1.0" if is_plain else "2.0"
    )
    with atomic_write(target) as draft:
        draft.write_text(text, "ascii")
    return target


def _with_suffix(path: Path, ports: int) -> Path:
    """Readers take the number of ports from the suffix, so a wrong one would garble the data."""
    usual = f".s{ports}p"
    if path.suffix.lower() in (usual, ".ts"):
        return path
    if re.fullmatch(r"\.s\d+p", path.suffix.lower()) or not path.name or path.is_dir():
        raise CircuitError(
            f"Cannot write {ports}-port data to {str(path)!r}. Give a file's name that ends in "
            f"{usual!r}."
        )
    return path.with_name(path.name + usual)
