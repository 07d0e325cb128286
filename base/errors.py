"""The two ways a command fails, and the checks on user input that every layer makes."""

import difflib
import math
from collections.abc import Iterable

from .quantities import read_quantity


class InputError(ValueError):
    """The user's input cannot be used. The message names the cause and the cure. Exit status 2."""


class ToolError(RuntimeError):
    """An outside tool has failed. Exit status 1."""


class MissingTool(ToolError):
    """An outside tool is not installed. The message says what to install."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``, with the nearest one that is."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower()[:100], lowered, n=1, cutoff=0.5)
    hint = f" Did you mean {lowered[nearest[0]]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r:.200}.{hint} Known: {', '.join(choices) or 'none'}")


def in_range(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    """``value`` as a float in ``unit``, if it is from ``low`` to ``high``. A text may have a unit of its own."""
    number, advice = math.nan, ""
    try:
        number = math.nan if isinstance(value, bool) else float(value)  # pyright: ignore[reportArgumentType]
    except (TypeError, ValueError, OverflowError):
        try:
            number = read_quantity(value, unit) if isinstance(value, str) else math.nan
        except ValueError as error:
            advice = f". {error}"
    if not low <= number <= high:
        span = f"{low:.10g} to {high:.10g} {unit}".rstrip()
        raise InputError(f"{name} must be a number from {span}, not {value!r:.80}{advice}")
    return number


def whole(name: str, value: object, low: int, high: int) -> int:
    """``value`` as an int, if it is a whole number from ``low`` to ``high``."""
    number = in_range(name, value, low, high)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(number)
