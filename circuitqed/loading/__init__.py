"""Circuits and results from their files, and a result's run repeated."""

from .again import rerun
from .files import load

__all__ = ["load", "rerun"]
