"""Run a model."""

from .run import simulate, stability

__all__ = ["simulate", "stability"]
