"""Users' text stays text: nothing in a file's name or its content may work the terminal."""

import sys
from typing import Any, TextIO

from ..base.text import printable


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
