"""Schematics. The passes are graph, plan, layout, routing and render, in that order."""

from .render import draw

__all__ = ["draw"]
