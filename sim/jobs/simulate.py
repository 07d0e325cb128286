"""`simulate`: a chip's RTL in closed loop with its circuit and a modelled battery."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...base.quantities import Quantity
from ..battery.scenario import BatteryLike, Scenario, ScenarioLike, build_scenario
from ..charge.corners import run_with_corners
from ..charge.run import circuit_for, on_rtl
from ..chips import CHIP_NAMES, get_chip
from ..circuit.own_parts import PartsLike, Pins, charge_rate, read_parts
from ..circuit.settings import Settings
from ..dut.options import Options, plottable
from ..results import Result
from .review import reviewed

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
SCENARIO_ARGUMENTS = ("scenario", "battery", "current", *_PACK, *_CHARGE)


@plottable
def simulate(
    chip: str,
    *,
    chemistry: str | None = None,
    cells: int | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    soc: Quantity | None = None,
    ambient: Quantity | None = None,
    noise: Quantity | None = None,
    seed: int | None = None,
    duration: Quantity | None = None,
    supply: Quantity | None = None,
    battery: BatteryLike | None = None,
    scenario: ScenarioLike | None = None,
    parts: PartsLike | None = None,
    pins: Pins | None = None,
    settings: Settings | None = None,
    options: Options | None = None,
) -> Result:
    """Charges a modelled battery: by default four empty AA NiMH cells at 1C and 25 °C.

    A plain ``capacity`` is in mAh, ``rate`` in C, ``current`` in A, ``ambient`` in °C, ``noise`` in mV rms a cell and
    ``duration`` in seconds; a text such as `"2.5Ah"` has its own unit. Without a duration, the run ends five minutes
    after the chip has come to rest. Without a ``supply``, in volts, there is enough for the pack.

    ``battery`` and ``scenario`` are files, built-in names or dicts; the other arguments take precedence over them. A
    fitted or built-in cell is also run at the corners of its bounds, for `Result.ranges`.

    ``parts`` and ``pins`` are those of your own charger, as in `{"R7": "1R0"}` and `{"t1": "gnd"}`. What they and the
    ``settings`` leave open is designed for the pack, and named in `Result.assumed`.
    """
    described, case = get_chip(chip), scenario_of(locals())
    result = run_with_corners(on_rtl(described, settings), case, options)
    return reviewed(result, circuit_for(described, case, settings))


def scenario_of(arguments: Mapping[str, Any]) -> Scenario:
    """The scenario that a function's `locals()` describe: its `SCENARIO_ARGUMENTS`, and its chip's parts and pins."""
    pack, charge = ({key: arguments.get(name) for name, key in keys.items()} for keys in (_PACK, _CHARGE))
    case = build_scenario(arguments.get("scenario"), arguments.get("battery"), pack, charge, chips=CHIP_NAMES)
    if "chip" not in arguments:
        return case
    name, circuit = (chip := get_chip(arguments["chip"])).name, chip.circuit
    own = read_parts(circuit, arguments.get("parts"), arguments.get("pins"))
    parts = read_parts(circuit, case.parts.get(name)) | own
    overruled = circuit.settings_of(own)
    settings = {key: value for key, value in case.settings.get(name, {}).items() if key.lower() not in overruled}
    rate_c = charge_rate(circuit, parts, charge["rate_c"], arguments.get("current"), case.battery.capacity_mah)
    return replace(
        case,
        charge=replace(case.charge, rate_c=rate_c or case.charge.rate_c),
        settings={**case.settings, name: settings},
        parts={name: parts} if parts else {},
    )
