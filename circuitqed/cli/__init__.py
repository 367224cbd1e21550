"""The command line. Each module here is one command.

A command's module has a docstring, `add_arguments(parser)` and `run(arguments)`.
"""

import argparse
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from integrators.errors import CircuitQEDError

from .. import __version__


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status. An error is one line on standard error."""
    arguments = _parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: _report("warning", message)
        try:
            arguments.run(arguments)
        except (CircuitQEDError, OSError) as problem:
            _report("error", problem)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


def _report(kind: str, message: object) -> None:
    print(f"circuitqed: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="circuitqed", description="Simulate superconducting qubits with their networks."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = import_module(f"{__name__}.{found.name}")
            command = commands.add_parser(
                found.name, help=module.__doc__, description=module.__doc__
            )
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
