"""How objects show themselves in a terminal and in a notebook."""

from html import escape


class Displayed:
    """Shows an object's `repr` in a notebook too, with every name in it kept as text."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return f"<pre style='white-space: pre-wrap'>{escape(repr(self))}</pre>"
