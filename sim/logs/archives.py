"""Zip and gzip files, opened within a limit on what they unpack to."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from ...base.errors import InputError

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
LIMIT_MB = 100
_LIMIT = LIMIT_MB * 10**6


def _too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than the limit of {LIMIT_MB} MB; cut out the part that you need")


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InputError(f"{name} is a workbook or an archive that is damaged or locked: save it again") from None


def members(content: bytes, name: str) -> dict[str, bytes]:
    """Each file of a zip. The reader gives no more of one than its entry declares."""
    with _undamaged(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [each for each in archive.infolist() if not (each.is_dir() or each.filename.startswith("__MACOSX"))]
        if sum(each.file_size for each in files) > _LIMIT:
            raise _too_large(name)
        return {each.filename: archive.open(each).read(each.file_size + 1) for each in files}


def gunzipped(content: bytes, name: str) -> bytes:
    with _undamaged(name):
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LIMIT + 1)
    if len(unpacked) > _LIMIT:
        raise _too_large(name)
    return unpacked
