"""A resistor, capacitor or inductor, and the standard values in which it is sold."""

import math
from bisect import bisect
from dataclasses import dataclass
from typing import Literal

from ...base.errors import in_range

Series = tuple[float, ...]
Rounding = Literal["nearest", "up", "down"]

E24: Series = (1.0, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.7, 3.0)
E24 += (3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1)
E6: Series = E24[::4]
E96: Series = tuple(round(10 ** (step / 96), 2) for step in range(96))

ROUNDING_E96, ROUNDING_E24 = 0.03, 0.08  # How far rounding can move a value.

_SPANS: dict[str, tuple[float, float]] = {"ohm": (1e-5, 1e9), "F": (1e-13, 1), "H": (1e-10, 10)}
_PREFIXES = ((1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "u"), (1e-9, "n"), (1e-12, "p"))


@dataclass(frozen=True)
class Part:
    """``value`` is the standard value for ``exact``. ``watts`` is its heat at most, with the pack out or shorted."""

    ref: str
    value: float
    exact: float
    unit: str
    purpose: str
    watts: float | None = None


@dataclass(frozen=True)
class PartSpec:
    """A part that a circuit can have. ``sets`` are the settings on which it bears.

    With none, it changes nothing in the model. With no ``unit`` it is a type number. A ``usual`` value is the one
    that stands unless the user gives another, and from which the others are worked out.
    """

    ref: str
    purpose: str
    sets: tuple[str, ...] = ()
    unit: str = "ohm"
    series: Series = E96
    rounding: Rounding = "nearest"
    usual: float = 0.0
    most: float = math.inf

    def parse(self, value: object) -> float | str:
        return in_range(self.ref, value, *_SPANS[self.unit], self.unit) if self.unit else str(value)

    def standard(self, exact: float) -> float:
        return min(standard(exact, self.series, self.rounding), self.most)


DIVIDER, WINDOW = ("divider", "cell_max_v"), ("hot_c", "cold_c")
CURRENT, TRICKLE = ("current",), ("trickle_c",)
NTC = PartSpec("NTC", "The thermistor, at 25 °C", ("ntc_ohms",))
ZENER = (
    PartSpec("RZ", "From a supply that is too high to the supply pin", series=E24, rounding="down"),
    PartSpec("Z1", "The zener from the supply pin to ground, with RZ", unit=""),
)


def by_ref(*specs: PartSpec) -> dict[str, PartSpec]:
    return {spec.ref: spec for spec in specs}


def standard(exact: float, series: Series = E96, rounding: Rounding = "nearest") -> float:
    """The nearest is so by ratio, as the series themselves are spaced."""
    decade = math.floor(math.log10(exact))
    place = bisect(series, exact / 10.0**decade)
    steps = (divmod(index, len(series)) for index in range(place - 2, place + 2))
    values = [float(f"{series[step]}e{decade + more}") for more, step in steps]
    if rounding != "nearest":
        values = [v for v in values if (v / exact > 1 - 1e-9 if rounding == "up" else v / exact < 1 + 1e-9)]
    return min(values, key=lambda value: abs(math.log(value / exact)))


def spelled(value: float, unit: str, digits: int = 3) -> str:
    """As on a schematic: `4.7 k`, `0.25 ohm` or `10 nF`."""
    value = float(f"{value:.{digits}g}")
    if unit == "ohm" and value < 1000:
        return f"{value:g} ohm"
    scale, prefix = next((pair for pair in _PREFIXES if value >= pair[0]), _PREFIXES[-1])
    return f"{value / scale:g} {prefix}{'' if unit == 'ohm' else unit}"
