"""Results in words."""

from typing import Any

from ..base.durations import spoken
from ..base.reasons import REASONS, briefly
from ..sim.results import BatteryReport, Result
from .output import remarks, say, table

_MOST_LISTED = 40
_GIVES = {
    "current_a": "Fast charge current, A",
    "current_fifth_a": "Precharge current, A",
    "current_tenth_a": "Top-off current, A",
    "off_ma": "Into a full pack while off, mA",
    "top_off_a": "Top-off current, A",
    "trickle_a": "Trickle current, A",
    "time_limit_min": "Time limit, min",
    "precharge_min": "Precharge, min",
    "holdoff_min": "-dV hold-off, min",
    "top_off_min": "Top-off, min",
    "oscillator_hz": "Oscillator, Hz",
    "divider": "Divider, pin over pack",
    "neg_dv_mv_per_cell": "-dV, mV a cell",
    "cell_low_v": "No fast charge under, V a cell",
    "cell_high_v": "Over-voltage, V a cell",
    "cold_c": "Cold trip, °C",
    "cold_clears_c": "Cold clears, °C",
    "start_below_c": "No start above, °C",
    "hot_c": "Hot trip, °C",
    "regulator_w": "Heat in the regulator, W",
    "heat_sink_c": "Heat sink, °C, with an empty pack in air at 40 °C",
    "r1_min_ohm": "R1 at least, ohm",
    "r1_max_ohm": "R1 at most, ohm",
}


def settings_line(settings: dict[str, Any]) -> str:
    return ", ".join(
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}" for key, value in settings.items()
    )


def gives_rows(gives: dict[str, float]) -> list[tuple[str, str]]:
    keys = (key for key in _GIVES if key in gives)
    return [(_GIVES[key], f"{gives[key]:z.1f}" if key.endswith("_c") else f"{gives[key]:.4g}") for key in keys]


def _phases(result: Result) -> str:
    told = [
        f"{start.phase} at {spoken(start.start_s)}"
        for start in result.phases
        if start.start_s > 0.5 or start is result.phases[-1] or start.phase != "waiting"
    ]
    return ", ".join(told if len(told) <= 6 else [*told[:4], f"{len(told) - 5} more", told[-1]])


def _put_in(mah: float, battery: BatteryReport) -> str:
    return f"{mah:.0f} mAh ({mah / battery.capacity_mah:.0%})"


def _state(result: Result) -> tuple[str | None, str | None]:
    """The charge put in and the temperature at the stop, where they are known."""
    if result.battery:
        return _put_in(result.battery.charge_in_mah, result.battery), f"{result.battery.temperature_c:.1f} °C"
    log = result.log or {}
    return (
        f"{log['charge_in_mah']:.0f} mAh" if "charge_in_mah" in log else None,
        f"{log['temperature_c']:.1f} °C" if "temperature_c" in log else None,
    )


def tell(result: Result) -> None:
    chip, end = result.chip.upper(), spoken(result.duration_s)
    if result.stop:
        say(f"{chip} ended fast charge at {spoken(result.stop.time_s)} on {REASONS[result.stop.reason]}.")
    elif result.outcome == "input_ended":
        say(f"{chip} had not ended fast charge when the input ended, at {end}.")
    else:
        say(f"{chip} never started fast charge in {end}.")
    if result.evidence:
        say(f"Evidence: {result.evidence.text}", indent="  ")
    charge, temperature = _state(result)
    if battery := result.battery:
        if result.stop:
            say(f"At the stop: {charge} put in, {battery.soc:.1%} full, {temperature}.", indent="  ")
        state = f"{_put_in(battery.total_charge_in_mah, battery)} put in, {battery.final_soc:.1%} full"
        say(f"At the end, {end}: {state}. The pack reached {battery.peak_temperature_c:.1f} °C.", indent="  ")
    elif charge or temperature:
        say(
            f"The log shows {' and '.join(filter(None, (charge and f'{charge} put in', temperature)))} by then.",
            indent="  ",
        )
    say(f"Phases: {_phases(result)}.", indent="  ")
    for title, is_assumed in (("Settings", False), ("Assumed", True)):
        if settings := {k: v for k, v in result.settings.items() if (k in (result.assumed or ())) == is_assumed}:
            say(f"{title}: {settings_line(settings)}.", indent="  ")
    remarks(result.notes, [])
    if result.gives:
        print()
        table(["Your board gives", ""], gives_rows(result.gives))
        print()
    remarks([], result.warnings)
    if result.edges:
        print()
        table(["time_s", "pin", "level"], [(f"{e.time_s:.6f}", e.pin, e.level) for e in result.edges[:_MOST_LISTED]])
        if len(result.edges) > _MOST_LISTED:
            say(f"and {len(result.edges) - _MOST_LISTED} more edges; --json, --csv and --vcd have them all.")


def compare(results: list[Result]) -> None:
    rows = []
    for result in results:
        ending = briefly(result.stop.reason) if result.stop else result.outcome.replace("_", " ")
        later = [start.phase for start in result.phases if result.stop and start.start_s >= result.stop.time_s]
        state = [figure or "-" for figure in _state(result)]
        first_setting = settings_line(dict(list(result.settings.items())[:1]))
        rows.append(
            [
                result.chip.upper(),
                ending,
                spoken(result.stop.time_s) if result.stop else "-",
                *state,
                *([f"{result.battery.final_soc:.1%}"] if result.battery else []),
                ", ".join(later[:3]) or "-",
                first_setting,
            ]
        )
    at_the_end = ["Full at the end"] if results[0].battery else []
    table(["Chip", "Ended by", "At", "Charge in", "Temperature", *at_the_end, "Then", "Setting"], rows)
    print()
    for result in results:
        if result.evidence:
            say(f"{result.chip.upper()}: {result.evidence.text}", indent="  ")
    shared = [warning for warning in results[0].warnings if all(warning in other.warnings for other in results)]
    own = [f"{r.chip.upper()}: {warning}" for r in results for warning in r.warnings if warning not in shared]
    remarks(results[0].notes, shared + own)
