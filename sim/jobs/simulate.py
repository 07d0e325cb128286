"""`simulate`: a chip's RTL in closed loop with its circuit and a modelled battery."""

from collections.abc import Mapping
from typing import Any

from ...base.quantities import Quantity
from ..battery.scenario import BatteryLike, Scenario, ScenarioLike, build_scenario
from ..charge.corners import run_with_corners
from ..charge.run import on_rtl
from ..chips import CHIP_NAMES, get_chip
from ..circuit.settings import Settings
from ..dut.options import Options, plottable
from ..results import Result

# The arguments that describe a scenario, each with its key in a scenario file.
_PACK = {"chemistry": "chemistry", "cells": "cells", "capacity": "capacity_mah"}
_CHARGE = {
    "rate": "rate_c",
    "soc": "soc",
    "ambient": "ambient_c",
    "noise": "noise_mv",
    "seed": "seed",
    "duration": "duration_s",
    "supply": "supply_v",
}
SCENARIO_ARGUMENTS = ("scenario", "battery", *_PACK, *_CHARGE)


@plottable
def simulate(
    chip: str,
    *,
    chemistry: str | None = None,
    cells: int | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    soc: Quantity | None = None,
    ambient: Quantity | None = None,
    noise: Quantity | None = None,
    seed: int | None = None,
    duration: Quantity | None = None,
    supply: Quantity | None = None,
    battery: BatteryLike | None = None,
    scenario: ScenarioLike | None = None,
    settings: Settings | None = None,
    options: Options | None = None,
) -> Result:
    """Charges a modelled battery: by default four empty AA NiMH cells at 1C and 25 °C.

    ``capacity`` is in mAh, ``rate`` in C, ``ambient`` in °C, ``noise`` in mV rms a cell and ``duration`` in seconds.
    Without a duration, the run ends five minutes after the chip has come to rest. Without a ``supply``, in volts, there
    is enough for the pack. ``battery`` and ``scenario`` are files or built-in names; the other arguments take
    precedence over them. A fitted or built-in cell is also run at the corners of its bounds, for `Result.ranges`.
    """
    return run_with_corners(on_rtl(get_chip(chip), settings), scenario_of(locals()), options)


def scenario_of(arguments: Mapping[str, Any]) -> Scenario:
    """The scenario that a function's `SCENARIO_ARGUMENTS` describe. Pass it that function's `locals()`."""
    pack, charge = ({key: arguments.get(name) for name, key in keys.items()} for keys in (_PACK, _CHARGE))
    return build_scenario(arguments.get("scenario"), arguments.get("battery"), pack, charge, chips=CHIP_NAMES)
