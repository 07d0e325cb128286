"""Users' text: decoding it, whichever program saved it, and making it safe to show."""

import codecs
import re

from .errors import InputError
from .files import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = (b"%PDF", b"\x89PNG", b"\x89HDF", b"MATLAB 5", b"SQLite format", b"PAR1", b"TDSm", b"\x93NUMPY")
# The control characters, the separators of lines, what reorders a line, and the bytes of a name that are no text.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()


def printable(text: str, *, keep: str = "") -> str:
    """The text with each such character spelt out, as in `\\x1b`, except those in ``keep``."""
    return _UNPRINTABLE.sub(lambda found: found[0] if found[0] in keep else escaped(found[0]), text)


def decode(content: bytes, path: PathLike, *, form: str = "CSV") -> str:
    """The text, with `\\n` line ends. ``form`` is what the file ought to be.

    What is not Unicode is read as Windows-1252. A wrong guess there can spoil an accent in a title, but not a number.
    """
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is a workbook or an archive, not text: save or unpack it as {form}")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    guessed = encoding is None and head.count(0) > len(head) / 4
    if guessed:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # Padding after a power cut, and the end-of-file mark of DOS.
    odd = sum(character < "\t" or (guessed and character > "\u052f") for character in text[:4096])
    if odd > len(text[:4096]) / (10 if guessed else 100) or content.startswith(_BINARY):
        raise InputError(f"{path} is a binary file, not a text file: export it as {form}")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
