"""What describes a pack, and the built-in NiMH and NiCd cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, cast

from ...base.errors import in_range, unknown, whole
from ...base.quantities import Quantity
from ..numeric import is_array

CHEMISTRIES = ("nimh", "nicd")
MOST_CELLS = 32
_SMALLEST_LIKELY_MAH = 20


class _Default(float):
    """Marks a figure that was not given. It has the value of the NiMH cell, as `help` shows."""

    def __init__(self, value: float) -> None:
        self._text = repr(value)

    def __repr__(self) -> str:
        return self._text


def _number(default: float, low: float, high: float, unit: str = "") -> Any:
    return field(default=_Default(default), metadata={"span": (low, high), "unit": unit})


@dataclass(frozen=True)
class Battery:
    """A pack of equal cells in series. Every figure but ``cells`` is for one cell.

    A figure that is left out is that of the built-in cell of this chemistry, scaled to this capacity. docs/batteries.md
    gives each figure's meaning. Within this package a figure may be an array, one for each battery.
    """

    chemistry: str = "nimh"
    cells: int = 4
    capacity_mah: float = _number(2000, 1, 1e6, "mAh")
    health: float = _number(1.0, 0.05, 4)
    ocv_v: float = _number(1.285, 0.8, 1.7, "V")
    ocv_slope_v: float = _number(0.11, 0, 0.8, "V")
    empty_drop_v: float = _number(0.13, 0, 0.8, "V")
    empty_width: float = _number(0.07, 0.005, 0.5)
    resistance_ohm: float = _number(0.035, 0, 100, "ohm")
    polarisation_v: float = _number(0.10, 0, 0.8, "V")
    polarisation_s: float = _number(45, 1, 3600, "s")
    rise_v: float = _number(0.16, 0, 0.8, "V")
    rise_soc: float = _number(0.93, 0.3, 1.1)
    rise_width: float = _number(0.05, 0.005, 0.5)
    acceptance_width: float = _number(0.03, 0.005, 0.3)
    temperature_v_per_k: float = _number(-0.003, -0.03, 0, "V/K")
    thermoneutral_v: float = _number(1.38, 1.0, 2.0, "V")
    heat_capacity_j_per_k: float = _number(55, 0.001, 1e6, "J/K")
    thermal_resistance_k_per_w: float = _number(20, 0.01, 1e4, "K/W")
    hump_v: float = _number(0, 0, 0.5, "V")
    hump_s: float = _number(300, 1, 36000, "s")
    self_discharge_per_day: float = _number(0.01, 0, 0.5)
    slow_v: float = _number(0, 0, 0.5, "V")
    slow_s: float = _number(600, 1, 36000, "s")
    late_overcharge: float = _number(0, 0, 100)
    late_gain: float = _number(1, 0, 100)

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if type(value) is not _Default}
        for name, value in given.items():
            if isinstance(value, str) or (name in ("chemistry", "capacity_mah") and not is_array(value)):
                given[name] = _checked(name, value)
        capacity_mah = given.get("capacity_mah")
        own = _built_in(given["chemistry"], capacity_mah)
        # `dataclasses.replace` passes every figure, so a new chemistry arrives with the figures of the old one.
        for chemistry, cell in _CELLS.items():
            if chemistry != given["chemistry"] and all(_same(given.get(name), cell[name]) for name in _OF_CHEMISTRY):
                old = _built_in(chemistry, capacity_mah)
                given = {name: value for name, value in given.items() if not _same(value, old.get(name))}
        vars(self).update(own | given)

    @classmethod
    def of(cls, figures: Mapping[str, Any]) -> "Battery":
        """The same as ``Battery(**figures)``, with each name and each number's range checked."""
        return cls(**{name: _checked(name, value) for name, value in figures.items()})


def resized(battery: Battery, capacity_mah: Quantity) -> Battery:
    """A larger or smaller cell of the same make."""
    return replace(battery, **_resized(vars(battery), _checked("capacity_mah", capacity_mah)))


def _resized(cell: Mapping[str, Any], capacity_mah: float) -> dict[str, float]:
    size = capacity_mah / cell["capacity_mah"]
    return {
        "capacity_mah": capacity_mah,
        "resistance_ohm": cell["resistance_ohm"] / size,
        "heat_capacity_j_per_k": cell["heat_capacity_j_per_k"] * size,
        "thermal_resistance_k_per_w": cell["thermal_resistance_k_per_w"] / size ** (2 / 3),  # Cooling goes with area.
    }


def _built_in(chemistry: str, capacity_mah: float | None) -> dict[str, float]:
    cell = _CELLS[chemistry]
    return cell if capacity_mah is None else cell | _resized(cell, capacity_mah)


def _same(value: object, figure: float | None) -> bool:
    return isinstance(value, int | float) and value == figure


def capacity_warnings(capacity_mah: float) -> list[str]:
    if capacity_mah >= _SMALLEST_LIKELY_MAH:
        return []
    return [f"A capacity of {capacity_mah:g} mAh is very small. Did you mean Ah? Then write it as {capacity_mah:g}Ah."]


SPANS: dict[str, tuple[float, float]] = {f.name: f.metadata["span"] for f in fields(Battery) if f.metadata}
_UNITS = {f.name: f.metadata.get("unit") for f in fields(Battery)}

_NIMH = {f.name: float(cast(float, f.default)) for f in fields(Battery) if f.metadata}
# Lighter on heat while it charges, with a broader rise and a deeper fall after the peak.
_OF_CHEMISTRY = {
    "polarisation_v": 0.09,
    "rise_v": 0.18,
    "rise_width": 0.07,
    "acceptance_width": 0.02,
    "temperature_v_per_k": -0.004,
    "thermoneutral_v": 1.45,
    "self_discharge_per_day": 0.007,
}
_NICD = _NIMH | _OF_CHEMISTRY | {"capacity_mah": 1000.0, "resistance_ohm": 0.04, "heat_capacity_j_per_k": 42.0}
_CELLS = {"nimh": _NIMH, "nicd": _NICD}


def _checked(name: str, value: Any) -> Any:
    if name == "chemistry":
        if str(value).lower() not in CHEMISTRIES:
            raise unknown("chemistry", str(value), CHEMISTRIES)
        return str(value).lower()
    if name == "cells":
        return whole("cells", value, 1, MOST_CELLS)
    if name not in SPANS:
        raise unknown("battery key", name, ["chemistry", "cells", *SPANS])
    return in_range(name, value, *SPANS[name], _UNITS[name] or "")
