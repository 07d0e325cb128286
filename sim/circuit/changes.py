"""What to change on a board so that it suits its pack: each part or jumper, with its new value.

Each function gives a sentence, or an empty one if the board is already right in that respect.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...base.errors import InputError
from .circuit import Circuit
from .parts import CURRENT, DIVIDER, ROUNDING_E24, WINDOW, spelled
from .suitability import FULL_CHARGE, cells_for_divider, counted

_SAFE_HOT_C = 45
_TRICKLE_C = 0.025


def for_supply(circuit: Circuit) -> str:
    if (supply_v := circuit.application.supply_v) is None:
        return ""
    least_v = (_changed(circuit, dict.fromkeys(DIVIDER)) if for_divider(circuit) else circuit).least_supply_v
    if supply_v >= least_v:
        return ""
    return f"Use a supply of {math.ceil(10 * least_v) / 10:g} V or more."


def for_divider(circuit: Circuit) -> str:
    suited, cells = cells_for_divider(circuit), circuit.application.cells
    if cells in suited:
        return ""
    return _sentence(f"The divider is for {counted(suited)}. For {cells}", circuit, dict.fromkeys(DIVIDER))


def for_timing(circuit: Circuit) -> str:
    """If the longest timer is too short for the current, the current must rise."""
    other, rate_c = _changed(circuit, {circuit.TIMING: None}), circuit.application.rate_c or 1
    minutes = other.time_limit_min
    if minutes and minutes * rate_c < 60 * FULL_CHARGE:
        return f"No timer is long enough for {rate_c:.2g}C. {for_current(circuit, 0.5)}"
    lead = f"For a limit of {minutes:.0f} min" if minutes else f"For {rate_c:.2g}C"
    return _sentence(lead, circuit, {circuit.TIMING: None})


def for_current(circuit: Circuit, rate_c: float) -> str:
    lead = f"For {rate_c:g}C, which is {rate_c * circuit.application.capacity_mah / 1000:.3g} A"
    return _sentence(lead, circuit, dict.fromkeys((*CURRENT, circuit.TIMING)), rate_c)


def for_straps(circuit: Circuit) -> str:
    """The chemistry and the special modes."""
    names = [name for name in ("chem", "mode", "formation") if circuit.settings.get(name, "ac_on_load") != "ac_on_load"]
    return _sentence("For a normal charge of these cells", circuit, dict.fromkeys(names))


def for_window(circuit: Circuit) -> str:
    """The data sheet's temperature limits."""
    return _sentence("For the usual temperature limits", circuit, dict.fromkeys(WINDOW)) if circuit.trips_c() else ""


def for_heat(circuit: Circuit) -> str:
    """A thermistor, or a lower trip for it."""
    hot_c = circuit.trips_c().get("hot_c")
    if hot_c is None:
        fitted = {"backup": "temperature", "thermistor": "on", "package": 14}
        changes = {name: value for name, value in fitted.items() if name in circuit.settings}
        changes |= {"timer_min": None} if "backup" in changes else {}
        lead = "To have a thermistor stop it" + (", on the 14-pin part" if "package" in changes else "")
        return _sentence(lead, circuit, changes)
    if "hot_c" not in circuit.settings or hot_c < _SAFE_HOT_C + 2:
        return for_window(circuit)
    lead = f"For a hot trip of {_SAFE_HOT_C} °C"
    wider = {"hot_c": _SAFE_HOT_C, "cold_c": -10}  # Some networks cannot be narrower.
    cure = _sentence(lead, circuit, {"hot_c": _SAFE_HOT_C})
    return cure or _sentence(f"{lead} and a cold one of {wider['cold_c']} °C", circuit, wider)


def for_trickle(circuit: Circuit) -> str:
    if not circuit.trickle:
        return ""
    trickle_c = min(circuit.settings["trickle_c"] / 2, _TRICKLE_C)
    return _sentence(f"For a trickle of C/{1 / trickle_c:.0f}", circuit, {"trickle_c": trickle_c})


def _changed(circuit: Circuit, changes: dict[str, Any], rate_c: float | None = None) -> Circuit:
    """The circuit with other settings, where `None` is what suits the pack. Parts that need not change stay."""
    specs, needs_none = circuit.PARTS, circuit.design_divider() == 1
    kept = {
        ref: value
        for ref, value in circuit.parts.items()
        if not changes.keys() & specs[ref].sets or (specs[ref].usual and ref in circuit.DIVIDER and not needs_none)
    }
    choices = {
        name: circuit.settings[name] for name in circuit.fixed_by if not isinstance(circuit.settings[name], float)
    }
    given = {name: value for name, value in (circuit.given | choices | changes).items() if value is not None}
    application = replace(circuit.application, parts=kept, rate_c=rate_c or circuit.application.rate_c)
    return type(circuit)(application, given)


def _sentence(lead: str, circuit: Circuit, changes: dict[str, Any], rate_c: float | None = None) -> str:
    try:
        other = _changed(circuit, changes, rate_c)
    except InputError:
        return ""
    steps = [*_part_changes(circuit, other, changes), *_jumper_changes(circuit, other, changes)]
    listed = " and ".join(filter(None, (", ".join(steps[:-1]), *steps[-1:])))
    return f"{lead}, {listed}." if steps else ""


def _part_changes(circuit: Circuit, other: Circuit, changes: dict[str, Any]) -> Iterator[str]:
    for spec in (spec for spec in circuit.PARTS.values() if changes.keys() & spec.sets):
        old, new = circuit.values.get(spec.ref), other.values.get(spec.ref)
        value = new and spelled(spec.standard(new), spec.unit)
        if old and new and abs(math.log(new / old)) >= ROUNDING_E24:
            yield f"change {spec.ref} to {value}"
        elif bool(old) != bool(new):
            yield f"add {spec.ref} of {value}" if new else f"remove {spec.ref}"


def _jumper_changes(circuit: Circuit, other: Circuit, changes: dict[str, Any]) -> Iterator[str]:
    after = other.jumpers()
    for pin, level in circuit.jumpers().items():
        if circuit.strap_pins()[pin].name in changes and after.get(pin, "open") != level:
            yield f"move {pin} from {level} to {after[pin]}" if pin in after else f"take the jumper off {pin}"
