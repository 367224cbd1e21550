"""A straight stretch along which things slide to the first place where they touch nothing."""

from itertools import count

from .sketch import Sketch


class Track:
    """It runs from the origin in the direction `along`. Places on it are whole numbers of cells."""

    def __init__(self, along: complex) -> None:
        self.along = along
        self.taken: set[complex] = set()
        """The cells of all that was put on it."""
        self.length = 0
        """The furthest place used."""
        self._pieces: dict[int, tuple[Sketch, complex]] = {}

    def fits(self, cells: set[complex], offset: complex, margin: int) -> bool:
        """Whether moved cells are free, and so are those within a margin ahead and behind."""
        shifts = [offset + k * self.along for k in range(-margin, margin + 1)]
        return all(self.taken.isdisjoint(cell + shift for cell in cells) for shift in shifts)

    def put(self, piece: Sketch, offset: complex) -> None:
        """Add a piece, whether or not it fits."""
        self._pieces[id(piece)] = piece, offset
        self.taken.update(cell + offset for cell in piece.cells)

    def slide(self, piece: Sketch, earliest: int, margin: int) -> int:
        """Put a piece at the first free place, and return that."""
        cells = piece.cells
        place = next(k for k in count(earliest) if self.fits(cells, k * self.along, margin))
        self.put(piece, place * self.along)
        self.length = max(self.length, place)
        return place

    def nudge(self, piece: Sketch, most: int, margin: int) -> int:
        """Move a piece on by as many cells as it can go, up to a limit, and return how many."""
        cells, offset = piece.cells, self._pieces[id(piece)][1]
        self.taken -= {cell + offset for cell in cells}
        free = (k for k in range(most, 0, -1) if self.fits(cells, offset + k * self.along, margin))
        moved = next(free, 0)
        self.put(piece, offset + moved * self.along)
        return moved

    def sketch(self) -> Sketch:
        """All of its pieces, in their places."""
        whole = Sketch()
        for piece, offset in self._pieces.values():
            whole.add(piece, offset)
        return whole
