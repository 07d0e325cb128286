"""Users' text stays text: nothing in a file's name or its content may work the terminal."""

import re
import sys
from typing import Any, TextIO

# The control characters, the separators of lines, what reorders a line, and the bytes of a name that are no text.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()


def printable(text: str, *, keep: str = "") -> str:
    """The text with each such character spelt out, as in `\\x1b`, except those in ``keep``."""
    return _UNPRINTABLE.sub(lambda found: found[0] if found[0] in keep else escaped(found[0]), text)


class _Guarded:
    def __init__(self, stream: TextIO) -> None:
        self.unguarded = stream

    def write(self, text: str) -> int:
        self.unguarded.write(printable(text, keep="\n\t"))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)


def guard_streams() -> None:
    """From now on all that is printed is `printable`, whoever prints it, and in any encoding."""
    for name in ("stdout", "stderr"):
        if stream := getattr(sys, name):
            getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
            setattr(sys, name, _Guarded(stream))


def unguarded(stream: TextIO) -> TextIO:
    """For Rich, whose colours are control characters. What it is given must be `printable` already."""
    return getattr(stream, "unguarded", stream)
