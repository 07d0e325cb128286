"""A chip's settings: what `--set KEY=VALUE` accepts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ...base.errors import InputError, in_range, unknown
from ...base.quantities import read_quantity

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """One of ``choices``, or a number within ``span``.

    A ``default`` of `None` leaves the choice to the circuit, which follows the data sheet's advice for the charge rate.
    ``pins`` are those that the setting fixes, and that a table therefore cannot also drive. A setting that is not
    ``of_chip`` belongs to the circuit around the chip, which `drive` leaves out.
    """

    name: str
    description: str
    default: Any = None
    choices: tuple[Any, ...] = ()
    span: tuple[float, float] = (0.0, 0.0)
    unit: str = ""
    pins: tuple[str, ...] = ()
    of_chip: bool = True
    straps: Mapping[Any, tuple[str, ...]] = field(default_factory=dict, hash=False)
    """For each choice that jumpers make, the level of each of ``pins``: `gnd`, `vcc` or `open`."""

    def wiring(self, choice: object) -> dict[str, str]:
        return dict(zip(self.pins, self.straps.get(choice, ()), strict=False))

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(map(str, self.choices))
        return f"{self.span[0]:g} to {self.span[1]:g} {self.unit}".rstrip()

    def parse(self, value: object) -> Any:
        if not self.choices:
            number = in_range(self.name, value, *self.span, self.unit)
            return int(number) if number.is_integer() else number
        wanted: object = str(value).strip().lower()
        with suppress(ValueError):
            wanted = read_quantity(str(value), self.unit)
        for choice in self.choices:
            if choice == wanted:
                return choice
        raise InputError(f"{self.name} must be one of {self.allowed}, not {value!r}")


@dataclass(frozen=True)
class Corner(Setting):
    """A figure of the chip whose ``span`` is the data sheet's minimum and maximum. `sweep` varies it.

    A ``threshold`` of the analog section has that name here, with `_v`.
    """

    threshold: bool = False


def threshold(name: str, description: str, least_v: float, typical_v: float, most_v: float) -> Corner:
    least_v, typical_v, most_v = (round(level, 6) for level in (least_v, typical_v, most_v))  # As one would type them.
    return Corner(f"{name}_v", description, typical_v, span=(least_v, most_v), unit="V", threshold=True)


NTC_SPAN = (1000, 500_000)
COMMON = (
    Setting("ntc_ohms", "The thermistor at 25 °C", 10_000, span=NTC_SPAN, unit="ohm"),
    Setting("ntc_beta", "The thermistor's beta", 3750, span=(2000, 6000), unit="K"),
    Setting("divider", "Pin volts over pack volts, in place of the data sheet's", span=(1e-4, 100), of_chip=False),
    Setting("clock_error", "Oscillator error, as a fraction", 0, span=(-0.5, 0.5)),
    Setting("sense_error", "Battery sensing gain error, as a fraction", 0, span=(-0.5, 0.5), of_chip=False),
    Setting("current_error", "Charge current error, as a fraction", 0, span=(-0.5, 0.5), of_chip=False),
)
"""Settings of every chip. `sweep` varies the errors, and they let `simulate` repeat one of its runs."""


def cell_max_v(default: float) -> Setting:
    description = "A cell's highest voltage, for the divider"
    return Setting("cell_max_v", description, default, span=(1.2, 2.5), unit="V", of_chip=False)


def parse_settings(known: Sequence[Setting], given: Settings) -> dict[str, Any]:
    """The settings in ``given``, checked and in their own types."""
    by_name = {setting.name: setting for setting in known}
    parsed = {}
    for key, value in given.items():
        if key.lower() not in by_name:
            raise unknown("setting", key, by_name)
        parsed[key.lower()] = by_name[key.lower()].parse(value)
    return parsed
