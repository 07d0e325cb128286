"""What the log behind a fitted battery did not show: the `[ranges]` table of its file."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ...base.errors import InputError, in_range, unknown
from ..numeric import Number, at_least, at_most
from .parameters import SPANS, Battery

UNKNOWNS = ("fall", "heating", "capacity")
_SPANS = {"rate_c": (0.01, 10, "C"), "soc": (0, 1, ""), "ambient_c": (-40, 85, "°C")}


@dataclass(frozen=True)
class Ranges:
    """The least and the most of each unknown, as factors for `scaled`, and the charge that the log did show.

    That charge ran at ``rate_c`` from ``soc`` in ``ambient_c``. If it had not ``peaked``, no range covers its end.
    """

    fall: tuple[float, float] | None = None
    heating: tuple[float, float] | None = None
    capacity: tuple[float, float] | None = None
    rate_c: float | None = None
    soc: float = 0.0
    ambient_c: float = 25.0
    peaked: bool = True

    @classmethod
    def of(cls, figures: Mapping[str, Any]) -> "Ranges":
        checked: dict[str, Any] = {}
        for name, value in figures.items():
            if name in UNKNOWNS:
                if not (isinstance(value, list | tuple) and len(value) == 2):
                    raise InputError(f"the range of {name} must be two factors, such as [0.5, 2]")
                least = in_range(f"the least {name}", value[0], 0 if name == "fall" else 0.05, 1)
                checked[name] = (least, in_range(f"the most {name}", value[1], 1, 100))
            elif name in _SPANS:
                checked[name] = in_range(f"{name} of the ranges", value, *_SPANS[name])
            elif name == "peaked":
                if not isinstance(value, bool):
                    raise InputError(f"peaked must be true or false, not {value!r}")
                checked[name] = value
            else:
                raise unknown("key of the ranges", name, (f.name for f in fields(cls)))
        return cls(**checked)

    def starts_lower(self, soc: float) -> bool:
        return soc < self.soc - 0.02

    def for_charge_from(self, soc: float) -> dict[str, tuple[float, float]]:
        """The ranges that bear on a charge. From where the log began, the way to full is known whatever the size."""
        names = [name for name in UNKNOWNS if name != "capacity" or self.starts_lower(soc)]
        return {name: ends for name in names if (ends := getattr(self, name))}


def scaled(battery: Battery, fall: Number = 1.0, heating: Number = 1.0, capacity: Number = 1.0) -> Battery:
    """The battery with more or less of each unknown.

    More heating comes with a voltage that feels it less, so at 25 °C the voltage stays as the log had it.
    """
    figures = {
        "late_gain": battery.late_gain * fall,
        "heat_capacity_j_per_k": battery.heat_capacity_j_per_k / heating * capacity,
        "thermal_resistance_k_per_w": battery.thermal_resistance_k_per_w * heating,
        "temperature_v_per_k": battery.temperature_v_per_k / heating,
        "health": battery.health * capacity,
    }
    return replace(battery, **{k: at_most(at_least(v, SPANS[k][0]), SPANS[k][1]) for k, v in figures.items()})
