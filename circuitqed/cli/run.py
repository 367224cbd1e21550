"""Simulate a saved circuit, or run a saved result again, and save the result."""

import argparse
import re
from pathlib import Path
from typing import Any

from integrators import CrankNicolson, Leapfrog, Newmark, Radau
from integrators.errors import CircuitError

from .._checks import lookup
from .._optional import require
from ..formats.atomic import as_path, check_writable
from ..loading import load, rerun
from ..result import Result
from ..simulation import simulate

_SCHEMES = {
    "radau": Radau,
    "leapfrog": Leapfrog,
    "crank-nicolson": CrankNicolson,
    "newmark": Newmark,
}
_POWERS = {"s": 0, "ms": -3, "us": -6, "µs": -6, "μs": -6, "ns": -9, "ps": -12, "fs": -15}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options. `run` checks their values, so that an error stays on one line."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a circuit or a result, as their save methods write them")
    add("--duration", metavar="TIME", help="how long to run, such as 50ns; a result has its own")
    add("--out", metavar="PATH", help="the netCDF file to write; without it, only a summary")
    add("--integrator", metavar="NAME", help=f"one of {', '.join(_SCHEMES)}; radau by default")
    add("--dt", metavar="TIME", help="the step, such as 0.1ps; by default chosen for accuracy")
    add("--samples", metavar="N", help="how many evenly spaced records to keep")
    add("--fields", action="store_true", help="record the voltage along whole lines")


def run(arguments: argparse.Namespace) -> None:
    """Check everything that can be checked, and only then run."""
    options = _options(arguments)
    subject = load(arguments.file)
    if arguments.out is not None:
        _check_output(arguments.out, as_path(arguments.file))
    if isinstance(subject, Result):
        result = rerun(subject, **options)
    elif "duration" in options:
        result = simulate(subject, **options)
    else:
        raise CircuitError("Say how long to run the circuit, such as --duration 50ns.")
    if arguments.out is not None:
        result.save(arguments.out)
    print(result)


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    options: dict[str, Any] = {"fields": True} if arguments.fields else {}
    for name in ("duration", "dt"):
        if (text := getattr(arguments, name)) is not None:
            options[name] = _time(text, f"--{name}")
    if arguments.integrator is not None:
        name = re.sub("crank[-_ ]?", "crank-", arguments.integrator.lower())
        options["integrator"] = lookup(_SCHEMES, name, "integrator")()
    if arguments.samples is not None:
        if not arguments.samples.isdecimal():
            raise CircuitError(f"--samples is {arguments.samples!r}, but must be a whole number.")
        options["samples"] = int(arguments.samples)
    return options


def _time(text: str, option: str) -> float:
    number, unit = re.findall(r"(?s)^(.*?)\s*([munpfµμ]?s)?$", text.strip().lower())[0]
    try:
        time = float(number) * float(f"1e{_POWERS[unit or 's']}")
    except ValueError:
        raise CircuitError(f"{option} is {text!r}, but must be a time such as 50ns.") from None
    if not unit and time >= 1e-2:
        raise CircuitError(f"{option} is {text!r}, with no unit. Did you mean {number}ns?")
    return time


def _check_output(out: str, source: Path) -> None:
    if check_writable(out) == source.resolve():
        raise CircuitError(f"--out is {out!r}, which would overwrite the input. Choose another.")
    for package in ("xarray", "h5netcdf", "h5py"):
        require(package, "Saving a result")
