"""`replay`: a measured log through a chip's RTL, in open loop."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...base.durations import spoken
from ...base.quantities import Quantity
from ..battery import Battery
from ..battery.parameters import capacity_warnings
from ..chips import get_chip
from ..circuit.circuit import Application, Circuit
from ..circuit.configuration import Parts
from ..circuit.own_parts import PartsLike, Pins, charge_rate, read_parts, said_amps
from ..circuit.settings import Settings
from ..dut.chip import Chip
from ..dut.options import Options, plottable
from ..dut.rtl import RtlDut
from ..dut.testbench import running
from ..logs import MeasuredCharge, load_charge
from ..logs.in_memory import Source
from ..logs.segments import usual_current
from ..numeric import Floats
from ..results import Result, Stop
from .replay_warnings import BY_A_SLOPE, BY_THE_PEAK, add_warnings, beside_the_recorded_stop
from .review import reviewed

_ROOM_C = 25.0
_SAME_CURRENT = 0.15  # chosen: a logger and a source may each be some percent off
_CONTINUED_S = 120
_SLOPE_OVER_S = 30


@plottable
def replay(
    chip: str,
    log: Source | MeasuredCharge,
    *,
    cells: int | None = None,
    chemistry: str = "nimh",
    divider: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    capacity: Quantity | None = None,
    columns: str | None = None,
    channel: int | str | None = None,
    segment: int | None = None,
    period: Quantity | None = None,
    smooth: Quantity | None = None,
    parts: PartsLike | None = None,
    pins: Pins | None = None,
    settings: Settings | None = None,
    options: Options | None = None,
) -> Result:
    """When and why the chip would have ended the charge in ``log``. Times count from the log's first row.

    ``divider`` is pin volts over pack volts. ``rate``, in C, guides the settings that are left out. Without it, the
    rate comes from the ``capacity`` and the current, or else is the charge's `guessed_rate_c`. ``parts`` and ``pins``
    are as for `simulate`, and `load_charge` explains ``log`` and the other arguments.
    """
    described, options = get_chip(chip), options or Options()
    chemistry = Battery.of({"chemistry": chemistry}).chemistry
    settings = {**(settings or {}), **({} if divider is None else {"divider": divider})}
    parts = read_parts(described.circuit, parts, pins)
    if not isinstance(log, MeasuredCharge):
        log = load_charge(
            log, cells=cells, columns=columns, channel=channel, segment=segment, period=period, smooth=smooth
        )
    application, notes, warnings = _application(described, log, parts, rate, current, capacity)
    circuit = described.circuit(replace(application, chemistry=chemistry), settings)
    start_s = float(log.time_s[0])

    def stop_on(other: MeasuredCharge) -> Stop | None:
        stop = _replayed(described, circuit, other, Options(engine=options.engine)).stop
        return stop and Stop(stop.reason, start_s + stop.time_s)

    result = _replayed(described, circuit, log, options).result(options, start_s)
    longer = _continued(log) if result.outcome == "input_ended" else None
    if longer and (stop := stop_on(longer)) and _is_telling(stop, log):
        result = _replayed(described, circuit, longer, options).result(options, start_s)
    result = replace(
        result,
        settings=circuit.used() | {"divider": circuit.divider},
        notes=[*beside_the_recorded_stop(result, log), *log.notes, *notes],
        warnings=[*warnings, *log.warnings, *result.warnings],
        trace=_trace(log) if options.trace else None,
    )
    figures: dict[str, Any] = add_warnings(result, log, circuit, stop_on)
    figures |= {"recorded_stop": asdict(log.recorded_stop)} if log.recorded_stop else {}
    return reviewed(replace(result, log=figures), circuit, with_refusals=bool(parts))


def _application(
    chip: Chip,
    log: MeasuredCharge,
    parts: Parts,
    rate: Quantity | None,
    current: Quantity | None,
    capacity: Quantity | None,
) -> tuple[Application, list[str], list[str]]:
    """The pack and its current, from the user or else from the log, with notes on any guess, and warnings."""
    said, notes, warnings = said_amps(chip.circuit, parts, current), [], []
    logged_a = None if log.current_a is None else usual_current(log.current_a) or None
    amps = said[1] if said else logged_a
    if said and logged_a and abs(logged_a / said[1] - 1) > _SAME_CURRENT:
        warnings.append(f"The log's current is {logged_a:.3g} A, and not the {said[1]:.3g} A that you gave.")
    if capacity is None:
        capacity_mah, rate_c = None, charge_rate(chip.circuit, {}, rate, None, 0)
    else:
        capacity_mah = Battery.of({"capacity_mah": capacity}).capacity_mah
        rate_c = charge_rate(chip.circuit, parts, rate, current if said or rate is not None else amps, capacity_mah)
        warnings += capacity_warnings(capacity_mah)
    if rate_c is None:
        rate_c, whole = log.guessed_rate_c, f"as for a whole charge in {spoken(log.length_s)}"
        why = whole if log.length_s > 3600 else "the most that is ever guessed"
        cure = f"--rate{' or --capacity' if amps else ''} gives the true one"
        notes.append(f"The rate is a guess: {rate_c:.2g}C, {why}. It guides the settings; {cure}.")
    if capacity_mah is None and parts:
        capacity_mah = amps and 1000 * amps / rate_c
        notes += [] if amps else ["The current is not known, so what the board gives is for a pack of 2000 mAh."]
    return Application(log.cells, rate_c=rate_c, capacity_mah=capacity_mah or 2000, parts=parts), notes, warnings


def _continued(log: MeasuredCharge) -> MeasuredCharge | None:
    """A charge that its own charger ended, carried on for a while along its last slope, if that is free of noise.

    A twin samples at other moments than that charger did, so it may need a sample or two more for the same stop.
    """
    if not (log.was_ended and log.ends_as_logged and log.smooth_s):
        return None
    ahead_s = np.arange(1, max(_CONTINUED_S, log.length_s / 12))

    def carried_on(values: Floats) -> Floats:
        slope = (values[-1] - np.interp(log.time_s[-1] - _SLOPE_OVER_S, log.time_s, values)) / _SLOPE_OVER_S
        return np.r_[values, values[-1] + slope * ahead_s]

    degrees = None if log.temperature_c is None else carried_on(log.temperature_c)
    time_s = np.r_[log.time_s, log.time_s[-1] + ahead_s]
    return replace(log, time_s=time_s, voltage_v=carried_on(log.voltage_v), temperature_c=degrees)


def _is_telling(stop: Stop, log: MeasuredCharge) -> bool:
    """Whether a stop beyond the log's end says anything of the battery. Only d2V/dt2 is judged minutes apart."""
    reasons = (*BY_THE_PEAK, *BY_A_SLOPE, *([log.recorded_stop.reason] if log.recorded_stop else []))
    return stop.reason in reasons and (stop.reason == "d2v" or stop.time_s <= log.time_s[-1] + _CONTINUED_S)


def _replayed(chip: Chip, circuit: Circuit, log: MeasuredCharge, options: Options) -> RtlDut:
    start_s = float(log.time_s[0])
    sensed_v = (log.voltage_v * (1 + circuit.settings["sense_error"])).tolist()
    sensed_c = [_ROOM_C] * len(sensed_v) if log.temperature_c is None else log.temperature_c.tolist()
    first = circuit.sense(sensed_v[0], sensed_c[0], circuit.supply_v, None)
    clocks = np.round((log.time_s - start_s) * circuit.clock_hz).astype(np.int64).tolist()
    with running(chip, circuit, first, options, offset_s=start_s) as dut:
        for row, until in enumerate(clocks[1:]):
            while dut.clock < until:
                dut.set(**circuit.sense(sensed_v[row], sensed_c[row], circuit.supply_v, dut.levels))
                dut.step(until - dut.clock)
            if row % 256 == 0:
                options.report(until / max(1, clocks[-1]))
    return dut


def _trace(log: MeasuredCharge) -> dict[str, Floats]:
    columns = {
        "time_s": log.time_s,
        "voltage_V": log.voltage_v,
        "current_A": log.current_a,
        "temperature_C": log.temperature_c,
        "logged_V": log.logged_v,
    }
    return {name: column for name, column in columns.items() if column is not None}
