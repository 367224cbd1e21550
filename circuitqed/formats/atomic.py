"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from integrators.errors import CircuitError

FileName = str | os.PathLike[str]


def as_path(path: FileName) -> Path:
    """A file's name as a `Path`, with `~` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise CircuitError(f"The path is {path!r}, but must be a file's name or a Path.")
    return Path(path).expanduser()


def check_writable(path: FileName) -> Path:
    """The file that a name leads to, once it is clear that it can be written."""
    target = Path(os.path.realpath(as_path(path)))  # so that a link keeps pointing at it
    if target.exists() and not target.is_file():
        cause = "it is a folder or a device. Give a file's name"
    elif not target.parent.is_dir():
        cause = f"there is no folder {target.parent}. Create it first"
    elif not os.access(target.parent, os.W_OK | os.X_OK):
        cause = f"the folder {target.parent} is read-only. Choose another"
    elif target.exists() and not os.access(target, os.W_OK):
        cause = "it is read-only. Choose another name"
    else:
        return target
    raise CircuitError(f"Cannot write {os.fspath(path)!r}: {cause}.")


@contextmanager
def atomic_write(path: FileName) -> Iterator[Path]:
    """Yield a temporary path to write to, which becomes `path` if the block ends without error.

    It is a hidden file in the same folder with the same suffix, for writers that go by that.
    """
    target = check_writable(path)
    draft = target.with_name(f".partial-{secrets.token_hex(8)}{target.suffix}")
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
