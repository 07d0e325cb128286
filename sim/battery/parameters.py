"""What describes a pack, and the built-in NiMH and NiCd cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ...base.errors import in_range, unknown, whole
from ...base.quantities import Quantity

CHEMISTRIES = ("nimh", "nicd")
MOST_CELLS = 32
_SMALLEST_LIKELY_MAH = 20


def _number(default: float, low: float, high: float, unit: str = "") -> Any:
    return field(default=default, metadata={"span": (low, high), "unit": unit})


@dataclass(frozen=True)
class Battery:
    """A pack of equal cells in series. Every figure but ``cells`` is for one cell; the defaults are an AA NiMH.

    docs/batteries.md gives each figure's meaning. Within this package a figure may be an array, one for each battery.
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

    @classmethod
    def of(cls, figures: Mapping[str, Any]) -> "Battery":
        """The built-in cell of the given chemistry and capacity, with any other given figures in place of its own."""
        checked = {name: _checked(name, value) for name, value in figures.items()}
        base = _NICD if checked.get("chemistry") == "nicd" else cls()
        return replace(resized(base, checked.get("capacity_mah", base.capacity_mah)), **checked)


def resized(battery: Battery, capacity_mah: Quantity) -> Battery:
    """A larger or smaller cell of the same make."""
    size = (capacity_mah := _checked("capacity_mah", capacity_mah)) / battery.capacity_mah
    return replace(
        battery,
        capacity_mah=capacity_mah,
        resistance_ohm=battery.resistance_ohm / size,
        heat_capacity_j_per_k=battery.heat_capacity_j_per_k * size,
        thermal_resistance_k_per_w=battery.thermal_resistance_k_per_w / size ** (2 / 3),  # Cooling goes with area.
    )


def capacity_warnings(capacity_mah: float) -> list[str]:
    if capacity_mah >= _SMALLEST_LIKELY_MAH:
        return []
    return [f"A capacity of {capacity_mah:g} mAh is very small. Did you mean Ah? Then write it as {capacity_mah:g}Ah."]


SPANS: dict[str, tuple[float, float]] = {f.name: f.metadata["span"] for f in fields(Battery) if f.metadata}
_UNITS = {f.name: f.metadata.get("unit") for f in fields(Battery)}

# Lighter on heat while it charges, with a broader rise and a deeper fall after the peak.
_NICD = Battery(
    chemistry="nicd",
    capacity_mah=1000,
    resistance_ohm=0.04,
    polarisation_v=0.09,
    rise_v=0.18,
    rise_soc=0.93,
    rise_width=0.07,
    acceptance_width=0.02,
    temperature_v_per_k=-0.004,
    thermoneutral_v=1.45,
    heat_capacity_j_per_k=42,
    self_discharge_per_day=0.007,
)


def _checked(name: str, value: Any) -> Any:
    if name == "chemistry":
        if str(value).lower() not in CHEMISTRIES:
            raise unknown("chemistry", str(value), CHEMISTRIES)
        return value.lower()
    if name == "cells":
        return whole("cells", value, 1, MOST_CELLS)
    if name not in SPANS:
        raise unknown("battery key", name, ["chemistry", "cells", *SPANS])
    return in_range(name, value, *SPANS[name], _UNITS[name] or "")
