"""The simulators that run the RTL: `compiled` (CXXRTL) and `python` (Amaranth's own), behind one interface."""

from array import array
from collections.abc import Callable
from typing import Protocol

from ...base.errors import unknown
from ...rtl.introspect import make_reusable
from ..numeric import Words
from .compiled import compile_design, find_compiler
from .harness import Design, Harness

ENGINES = ("auto", "compiled", "python")

NO_COMPILER = (
    "No C++ compiler was found, so the Python engine ran the RTL. The answer is the same, but a whole charge takes "
    "about a minute in place of a tenth of a second. Install g++ or clang++, or set CXX."
)


class Engine(Protocol):
    """One running copy of a design, from its reset state."""

    def set(self, index: int, code: int) -> None:
        """Drives the input at ``index`` in the design's list."""

    def advance(self, clocks: int, watch: int) -> tuple[int, int]:
        """Runs ``clocks`` clocks, or until an output under the mask ``watch`` changes.

        Returns the clocks run and the outputs, packed in the design's order from bit 0.
        """
        ...

    def probe(self) -> int:
        """Every register, packed in the order of `Harness.registers`. Needs a harness built with ``probe``."""
        ...


class Player(Engine, Protocol):
    """An engine of our own."""

    def play(self, codes: Words, lengths: Words, watch: int) -> tuple[int, int]:
        """As `advance`, with the first input at each of an array of ``codes`` in turn, for ``lengths`` clocks each."""
        ...

    def capture(self) -> array:
        """The words of the frames on the design's `Capture`, oldest first, and then those of a frame of the present."""
        ...


def choose(engine: str) -> str:
    """`compiled` or `python`."""
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    if engine == "auto":
        return "compiled" if find_compiler() else "python"
    return engine


def prepare(harness: Harness, engine: str) -> Callable[[], Player]:
    """Does the slow work once, and returns a way to start any number of copies."""
    if engine == "compiled" and not harness.ripples:  # CXXRTL has no clocks that come from registers.
        return compile_design(harness)
    from .python import PythonEngine

    make_reusable(harness.fragment)
    return lambda: PythonEngine(harness)


__all__ = ["ENGINES", "NO_COMPILER", "Design", "Engine", "Harness", "choose", "prepare"]
