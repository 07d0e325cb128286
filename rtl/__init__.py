"""The synthesizable RTL: each chip's digital core and analog section, as Amaranth components."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .status import Phase, StopReason
from .twin import Twin
from .volts import VOLTS, volts

if TYPE_CHECKING:
    from .ltc4011 import LTC4011, LTC4011Analog
    from .mc33340 import MC33340, MC33342, MC33340Analog
    from .nt1 import NT1, NT1Analog
    from .sc1766 import SC1766, SC1766Analog
    from .u2402b import U2402B, U2402BAnalog

__all__ = [
    "LTC4011",
    "MC33340",
    "MC33342",
    "NT1",
    "SC1766",
    "U2402B",
    "VOLTS",
    "LTC4011Analog",
    "MC33340Analog",
    "NT1Analog",
    "Phase",
    "SC1766Analog",
    "StopReason",
    "Twin",
    "U2402BAnalog",
    "volts",
]


def __getattr__(name: str) -> Any:
    """A chip's folder is imported at the first use of one of its classes."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    folder = name.removesuffix("Analog").lower().replace("mc33342", "mc33340")
    return getattr(import_module(f".{folder}", __name__), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
