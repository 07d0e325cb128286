"""What tells why an SC1766 stopped: its readings and their median, its ratchet, and its peak and safety timers."""

import math

from amaranth.hdl import ValueLike

from ....rtl.sc1766 import constants as c
from ....rtl.sc1766.control import State
from ...dut.peak_probes import PeakProbe, peak_fields
from ...dut.probes import Captured, Finding, Inside, Limit, Probes, joined, timer_finding
from ...results import Curve, Panel

_PEAK = PeakProbe(
    noun="median",
    pin="VBT",
    count_v=c.ADC_STEP_V,
    in_a_row=c.DROP_SAMPLES,
    drop=lambda captured, row: math.ceil(captured.samples["peak"][row] / c.DROP_FRACTION),
    blind="in the initial timer's period or in AC mode",
    least_shown=120,
)
_LIMITS = (
    Limit("supply", "unpowered", "the supply was locked out", "VDD", c.STOP_V, c.START_V),
    Limit("over_voltage", "high", "the over-voltage comparator was tripped", "VBT", "battery_high_v"),
    Limit("under_voltage", "low", "the under-voltage comparator was tripped", "VBT", "battery_low_v"),
    Limit("over_temperature", "hot", "the over-temperature comparator was tripped", "NTC", "hot_v"),
    Limit("under_temperature", "cold", "the under-temperature comparator was tripped", "NTC", "cold_v"),
)


def _watch(inside: Inside) -> dict[str, ValueLike]:
    spoiled = inside["detector.spoiled"]
    return peak_fields(inside, "detector.ratchet", "detector.drops") | {
        "sample": inside["detector.sample"],
        "last": (inside["control.state"] == State.FAST) & (inside["control.next_state"] != State.FAST),
        "clear": inside["detector.clear"] | spoiled,
        "reading": inside["detector.reading"],
        "since_peak": inside["detector.since_peak"],
        "peak_period": inside["detector.peak_period"],
        "timer_count": inside["safety_timer.half_minutes.count"],
        "timer_limit": inside.tap("safety_timer.half_minutes", "safety_end"),
        "test": inside.sensed("test_mode"),
        "unpowered": ~inside.sensed("powered"),
        "high": inside.sensed("vbt_high"),
        "low": inside.sensed("vbt_low"),
        "hot": inside["control.hot"],
        "cold": inside["control.cold"],
        **{f"{name}_v": inside.threshold(name) for name in ("battery_high", "battery_low", "hot", "cold")},
    }


def _timer(captured: Captured) -> Finding:
    stages = c.UNIT_STAGES - c.TEST_TIMER_STAGES * captured.end["test"]
    return timer_finding(captured, "safety timer", (1 << stages) / captured.circuit.clock_hz)


def _peak_timer(captured: Captured) -> dict[str, int]:
    return {"peak_timer": captured.samples["since_peak"][-1], "peak_timer_limit": captured.samples["peak_period"][-1]}


def _stopped(captured: Captured) -> Finding:
    if captured.reason == "timer":
        return joined(_timer(captured), _PEAK.standing(captured))
    if captured.reason == "neg_dv":
        text, figures = _PEAK.fell(captured)
        return text, figures | _peak_timer(captured) | _timer(captured)[1]
    (peak, figures), timer, last = _PEAK.peak_words(captured), _peak_timer(captured), captured.samples["level"][-1]
    text = (
        f"the peak timer counted {timer['peak_timer']} samples, against a limit of {timer['peak_timer_limit']}, with "
        f"no median above {peak}; the last was {last} counts, and -dV takes {figures['threshold']} or less"
    )
    return text, figures | timer | {"readings": [last]}


def _charging(captured: Captured) -> list[Finding]:
    findings = [_PEAK.standing(captured)]
    if (
        captured.count
        and not captured.samples["clear"][-1]
        and 0 < captured.samples["level"][-1] <= captured.samples["peak"][-1]
    ):
        timer = _peak_timer(captured)
        findings.append((f"the peak timer stood at {timer['peak_timer']} of {timer['peak_timer_limit']}", timer))
    return [*findings, _timer(captured)]


def _panels(captured: Captured) -> list[Panel]:
    rows, samples = _PEAK.shown(captured), captured.samples
    levels = _PEAK.panel(captured, rows, Curve("reading", "raw", list(samples["reading"][rows.start :])))
    curves = [
        Curve("samples since the peak", "reading", list(samples["since_peak"][rows.start :])),
        Curve("limit", "limit", list(samples["peak_period"][rows.start :])),
    ]
    if captured.reason == "zero_dv":
        curves.append(Curve("0dV", "verdict", [math.nan] * (len(rows) - 1) + [samples["since_peak"][-1]]))
    return [levels, Panel("0dV: the peak timer", "Samples", levels.time_s, curves)]


PROBES = Probes(_watch, _LIMITS, _stopped, _charging, _panels)
