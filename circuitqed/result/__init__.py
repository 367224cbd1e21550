"""What a run returns."""

from .result import Result
from .settings import RunSettings

__all__ = ["Result", "RunSettings"]
