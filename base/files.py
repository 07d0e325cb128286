"""Reading and writing files so that a failure is a clear error and never leaves half a file."""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import TypeIs

PathLike = str | os.PathLike[str]


def is_path(source: object) -> "TypeIs[PathLike]":
    return isinstance(source, str | os.PathLike)


def read_bytes(path: PathLike, *, limit_mb: float) -> bytes:
    """The content of a user's file, which must exist, hold something and be no larger than the limit."""
    limit = int(limit_mb * 1e6)
    try:
        fits = Path(path).stat().st_size <= limit
        with Path(path).open("rb") as file:
            content = file.read(limit + 1) if fits else b""  # A pipe has no size, so the read is bounded too.
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not fits or len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit_mb:g} MB; cut out the part that you need")
    if not content.strip():
        raise InputError(f"{path} is empty")
    return content


def picture_path(path: PathLike) -> Path:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot tell how to draw {path}: end its name with .png, .svg or .pdf")
    return Path(path)


def refuse_overwriting(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """No output may be one of the inputs, or another output."""
    taken = {os.path.realpath(path) for path in inputs if path is not None}
    for path in outputs:
        if path is not None:
            if os.path.realpath(path) in taken:
                raise InputError(f"{path} is already an input or another output of this command: choose another name")
            taken.add(os.path.realpath(path))


@contextmanager
def _beside(target: Path) -> Iterator[Path]:
    """A scratch folder on the target's file system, so that moving out of it is atomic."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".nickeltwin-", dir=target.parent) as scratch:
            yield Path(scratch)
    except OSError as error:
        cause = "part of the path is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write {target}: {cause}") from None


@contextmanager
def new_file(path: PathLike) -> Iterator[Path]:
    """Yields a draft to write. It replaces ``path`` if the block succeeds, and vanishes if not."""
    target = Path(os.path.realpath(path))
    try:
        mode = target.stat().st_mode
    except OSError:
        mode = stat.S_IFREG
    if not stat.S_ISREG(mode):
        raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
    with _beside(target) as scratch:
        draft = scratch / target.name
        yield draft
        draft.replace(target)


@contextmanager
def new_files(folder: PathLike) -> Iterator[Path]:
    """Yields a draft folder. Its files move into ``folder`` if the block succeeds; other files there stay."""
    target = Path(os.path.realpath(folder))
    if target.is_file():
        raise InputError(f"cannot write into {folder}: it is a file, not a folder")
    with _beside(target / "draft" if target.is_dir() else target) as scratch:
        yield scratch
        for draft in sorted(path for path in scratch.rglob("*") if path.is_file()):
            final = target / draft.relative_to(scratch)
            final.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft, final)
