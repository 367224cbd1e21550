"""The files that pictures go to."""

from pathlib import Path

from integrators.errors import CircuitError

from .atomic import FileName, as_path, check_writable


def picture_path(path: FileName) -> Path:
    """A path that can be written, and whose suffix is a format of matplotlib's."""
    from matplotlib.backend_bases import FigureCanvasBase

    if as_path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise CircuitError(
            f"Cannot write {str(path)!r}: it lacks the suffix of a picture. Use .png, .pdf or .svg."
        )
    check_writable(path)
    return as_path(path)
