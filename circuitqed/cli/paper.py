"""Reproduce the studies of Roth and Elkin's paper, as figures and a table."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="a to c: transmon control; d: fluxonium control; e: shift against tap; f: Stark "
        "shift; g: fluxonium shifts; h: stability limits. By default all, in a few minutes",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("paper"),
        metavar="DIR",
        help="the folder for the figures and table.md (default: paper)",
    )
    parser.add_argument("--coarse", action="store_true", help="use rough meshes and few points")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def run(arguments: argparse.Namespace) -> None:
    """Make the studies, and print their tables."""
    from ..paper import reproduce

    options = {"coarse": arguments.coarse, "progress": not arguments.quiet}
    done = reproduce(arguments.names or None, out=arguments.out, **options)
    print(*done.values(), f"The figures and table.md are in {arguments.out}.", sep="\n\n")
