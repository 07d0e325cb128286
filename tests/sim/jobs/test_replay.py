"""Measured logs against the answers that come with them, and made-up logs against the way that they were made."""

from pathlib import Path

import numpy as np
import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import CHIP_NAMES, replay

import awkward
from made_up import HEADER, TIME, VOLTS, text

ONE = {"cells": 1, "divider": 1, "settings": {"timer_min": 283}}
FOUR = {"cells": 4, "divider": 0.25, "settings": {"timer_min": 283}}
LTC = {"settings": {"r_timer": 133000}}


@pytest.mark.parametrize(
    ("log", "chip", "options", "reason", "minutes"),
    [
        ("nimh-1cell-false-peak.csv", "mc33340", ONE, "neg_dv", (62, 68.5)),
        ("1cell-part-charge.csv", "mc33340", ONE, None, None),
        ("logview-4cell-part-charge.csv", "mc33340", FOUR, None, None),
        ("dataexplorer-4cell.csv", "mc33340", FOUR, "neg_dv", (180, 190)),
        ("nicd-4cell-pauses.csv", "mc33340", FOUR, "neg_dv", (73, 75.6)),
        ("nimh-4cell-pauses.csv", "mc33340", {"cells": 4}, "neg_dv", (154, 158)),
        ("dataexplorer-4cell.csv", "ltc4011", LTC | {"cells": 4}, "neg_dv", (192, 198)),
        ("nimh-4cell-pauses.csv", "ltc4011", LTC | {"cells": 4}, "dt_dt", (149, 155)),
        ("nimh-1cell-mc3000.csv", "ltc4011", LTC | {"cells": 1}, None, None),
    ],
)
def test_a_measured_log_gets_its_answer(shared, log, chip, options, reason, minutes):
    result = replay(chip, shared / "logs" / log, **options)
    if reason:
        assert result.stop.reason == reason and minutes[0] <= result.stop.time_s / 60 <= minutes[1]
    else:
        assert result.outcome == "input_ended" and any("ended first" in warning for warning in result.warnings)


def test_unsmoothed_the_blip_stops_it_with_a_warning(shared):
    result = replay("mc33340", shared / "logs/nimh-1cell-false-peak.csv", smooth=0, **ONE)
    assert result.stop.time_s < 52 * 60 and any("Not smoothed" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("log", "cells"),
    [
        ("nimh-1cell-false-peak.csv", 1),
        ("icharger-serial.log", 4),
        ("nicd-4cell-pauses.csv", 4),
        ("1cell-part-charge.csv", 1),
    ],
)
def test_the_cells_are_inferred(shared, log, cells):
    assert replay("sc1766", shared / "logs" / log).log["cells"] == cells


@pytest.mark.parametrize("channel", [1, 2, 3, 4])
def test_each_slots_charge_is_found_after_its_discharge(shared, channel):
    log = replay("mc33340", shared / "logs/cm2010-four-slots.csv", channel=channel).log
    assert 40 < log["start_s"] / 60 < 47 and 126 < log["end_s"] / 60 < 133


def test_several_slots_need_a_channel(shared):
    with pytest.raises(InputError, match=r"channels 1, 2, 3, 4.*--channel"):
        replay("mc33340", shared / "logs/cm2010-four-slots.csv")


def test_a_coarse_logger_is_warned_of(shared):
    warnings = replay("mc33340", shared / "logs/nicd-4cell-pauses.csv", **FOUR).warnings
    assert any("steps" in warning for warning in warnings)


def test_a_temp_column_that_is_no_temperature_is_not_used(shared):
    assert "temperature_c" not in replay("ltc4011", shared / "logs/1cell-part-charge.csv").log


# The made-up charge peaks at 3700 s. It has fallen the MC33340's 2 counts 100 s later, and the LTC4011's 10 mV a cell
# after 180 s. Where the cells warm, at 2 °C/min from 3300 s, the LTC4011 has seen 1 °C/min half a minute later.
MC33340_DV, LTC4011_DV, LTC4011_DT = 3800 / 60, 3880 / 60, 3330 / 60
DISCHARGE_MIN, CHARGE_MIN = 90, 70
AWKWARD = [
    (awkward.discharge_state, "mc33340", {}, "neg_dv", DISCHARGE_MIN + MC33340_DV, "from 90 min"),
    (awkward.system_temperature, "ltc4011", {}, "neg_dv", LTC4011_DV, "Did not take column 4"),
    (awkward.two_temperatures, "ltc4011", {}, "dt_dt", LTC4011_DT, "is column 5 ('Cell temperature"),
    (
        awkward.unsigned_cycles,
        "mc33340",
        {"segment": 1},
        "neg_dv",
        DISCHARGE_MIN + MC33340_DV,
        "from 90 min to 159.9 min",
    ),
    (
        awkward.unsigned_cycles,
        "mc33340",
        {"segment": 2},
        "neg_dv",
        2 * DISCHARGE_MIN + CHARGE_MIN + MC33340_DV,
        "number 2 of 2",
    ),
    (awkward.summer_time, "mc33340", {}, "neg_dv", MC33340_DV, "clock moved"),
    (awkward.current_step, "mc33340", {}, "neg_dv", 30, "At 30 min the current stepped"),
    (awkward.set_point_column, "mc33340", {}, "neg_dv", 10 + MC33340_DV, "current is column 4"),
    (awkward.spreadsheet_days, "mc33340", {}, "neg_dv", MC33340_DV, "in days"),
    (awkward.icharger_duo, "mc33340", {}, "neg_dv", MC33340_DV, "iCharger DUO"),
    (awkward.labelled_rows, "mc33340", {}, "neg_dv", MC33340_DV, "'Ichg'"),
    (awkward.arduino_monitor, "mc33340", {}, "neg_dv", MC33340_DV, "guessed"),
    (awkward.aligned_preamble, "mc33340", {}, "neg_dv", MC33340_DV, "'I/mA'"),
    (awkward.probe_dropouts, "ltc4011", {}, "dt_dt", LTC4011_DT, "bridged"),
    (awkward.step_and_total_time, "mc33340", {}, "neg_dv", DISCHARGE_MIN + MC33340_DV, "'Total Time'"),
    (awkward.named_channels, "mc33340", {"channel": "sensor.pack_voltage"}, "neg_dv", MC33340_DV, "sensor.pack_temp"),
]


def assert_answers(result, reason, minutes, told):
    found = (result.stop.reason, result.stop.time_s / 60) if result.stop else (None, None)
    assert found == (reason, pytest.approx(minutes, abs=1.5))
    said = " ".join(result.notes + result.warnings)
    assert told in said and "false peak" not in said


@pytest.mark.parametrize(("form", "chip", "options", "reason", "minutes", "told"), AWKWARD)
def test_an_awkward_log_gets_its_answer_and_says_why(form, chip, options, reason, minutes, told):
    Path("log.txt").write_text(form())
    assert_answers(replay(chip, "log.txt", **options), reason, minutes, told)


@pytest.mark.parametrize(
    ("log", "chip", "reason", "minutes", "told"),
    [
        ("ultramat-35.csv", "u2402b", "d2v", 82.8, "from the logger's steps or noise"),
        ("ultratrioplus14-31.csv", "mc33340", None, None, "ended first"),
    ],
)
def test_an_awkward_measured_charge_gets_its_answer_and_says_why(shared, log, chip, reason, minutes, told):
    assert_answers(replay(chip, shared / "charges" / log), reason, minutes, told)


def disturbed_at_30_min(volts=0.0, amps=0.0, lost_s=0, degrees=0.0, until_s=4200):
    """A rising charge in which something other than the battery happens."""
    lines = ["time_s,voltage_V,current_A,temperature_C"]
    for t in (t for t in range(0, until_s, 2) if not 1800 - lost_s <= t < 1800):
        late = t >= 1800
        lines.append(f"{t},{5.6 + t / 1e4 + volts * late:.4f},{2 + amps * late + t % 4 / 1e3},{24 + degrees * late}")
    Path("log.csv").write_text("\n".join(lines) + "\n")
    return "log.csv"


@pytest.mark.parametrize(
    ("chip", "disturbance", "told"),
    [
        *((chip, {"volts": -0.12, "amps": -0.6}, "current stepped from 2 to 1.4 A") for chip in CHIP_NAMES),
        ("u2402b", {"volts": 0.1, "amps": 0.5}, "current stepped from 2 to 2.5 A"),
        ("ltc4011", {"degrees": 5, "lost_s": 100}, "gap of"),
        ("mc33340", {"volts": -0.1, "lost_s": 300}, "gap of 5.0 min"),
        ("mc33340", {"volts": -0.06}, "the logged voltage dropped"),
    ],
)
def test_a_stop_on_a_disturbance_of_the_log_says_so(chip, disturbance, told):
    result = replay(chip, disturbed_at_30_min(**disturbance), cells=4)
    (warning,) = (warning for warning in result.warnings if "not on the battery" in warning)
    assert told in warning and result.stop.time_s < 45 * 60


@pytest.mark.parametrize("last_s", [2, 6, 14])
def test_a_step_in_the_last_rows_stops_nothing(last_s):
    result = replay("mc33340", disturbed_at_30_min(volts=-0.06, until_s=1800 + last_s), cells=4)
    assert result.outcome == "input_ended" and "--smooth 0" in result.warnings[-1]


def test_a_stop_on_a_current_that_sinks_slowly_says_so():
    sunk = [(t, min(1, max(0, t - 1800) / 600)) for t in range(0, 4200, 2)]
    rows = (f"{t},{5.6 + t / 1e4 - 0.15 * share:.4f},{2 - 0.7 * share:.3f}\n" for t, share in sunk)
    Path("log.csv").write_text("time_s,voltage_V,current_A\n" + "".join(rows))
    assert "the current had moved from 2 to" in replay("mc33340", "log.csv", cells=4).warnings[-1]


def written(header, *columns):
    Path("log.csv").write_text(text(header, list(zip(*columns, strict=True))))
    return "log.csv"


def test_the_guessed_rate_is_stated_and_hours_of_trickle_do_not_lower_it():
    """The voltage stays so near its peak that it does not show where the trickle begins."""
    volts = np.r_[VOLTS[:630], np.linspace(VOLTS[630], VOLTS[630] - 0.02, 4200).round(3)]
    result = replay("nt1", log := written(HEADER[:2], 6 * np.arange(len(volts)), volts))
    assert result.stop.time_s == pytest.approx(3700, abs=120)
    assert any("The rate is a guess: 0.85C" in note for note in result.notes)
    assert not any("guess" in note for note in replay("nt1", log, rate=1).notes)


def monitor_log(time_s, volts, stop_row, after=("trickle", "neg_dv"), degrees=None):
    phases, reasons = zip(*[("fast", "none")] * stop_row, *[after] * (len(volts) - stop_row), strict=True)
    columns = [time_s, np.round(volts, 3), phases, reasons, *([] if degrees is None else [degrees])]
    return written([*HEADER[:2], "phase", "stop_reason", HEADER[3]][: len(columns)], *columns)


SHARP_S = np.arange(0, 920, 8)
SHARP_V = 6.18 - 0.007 * np.abs(SHARP_S - 720) / 8  # Two counts of the MC33340 are gone 16 s after the top.


@pytest.mark.parametrize("degrees", [None, ["", "", *[24.5] * 113]], ids=["four columns", "five"])
def test_a_monitors_sharp_top_is_kept_and_its_stop_is_set_beside_the_twins(degrees):
    result = replay("mc33340", monitor_log(SHARP_S, SHARP_V, 96, degrees=degrees))
    assert (result.stop.reason, result.stop.time_s) == ("neg_dv", pytest.approx(736, abs=8))
    assert result.log["recorded_stop"] == {"reason": "neg_dv", "time_s": 768}
    told = result.notes[0]
    assert "records its own stop at 12.8 min, with the reason -dV. The MC33340 twin stops" in told
    assert "s earlier, for the same reason" in told


def test_a_sharp_top_is_kept_in_any_clean_log():
    result = replay("mc33340", written(HEADER[:2], SHARP_S[:96], SHARP_V[:96].round(3)))
    assert result.stop.time_s == pytest.approx(736, abs=8) and "recorded_stop" not in result.log


@pytest.mark.parametrize("after", [("top_off", "dt_dt"), ("fault", "timer"), ("standby", "over_temperature")])
def test_a_recorded_stop_is_told_where_the_twin_has_none(after):
    result = replay("mc33340", monitor_log(TIME, np.where(TIME < 3000, VOLTS, 5.5), 500, after))
    assert result.outcome == "input_ended" and result.log["recorded_stop"] == {"reason": after[1], "time_s": 3000}
    assert "at 50 min" in result.notes[0] and "had not stopped by then" in result.notes[0]
    assert ("has no temperature" in result.notes[0]) == (after[1] != "timer")


def test_a_twin_that_needs_one_more_sample_gets_the_last_slope_and_says_so():
    result = replay("mc33340", monitor_log(TIME, VOLTS, 628))
    assert (result.stop.reason, result.stop.time_s) == ("neg_dv", pytest.approx(3800, abs=60))
    assert any("carried on" in warning for warning in result.warnings)


def test_each_charge_of_a_monitors_log_has_its_own_stop_and_a_brief_fault_is_none():
    states = [("fast", "none")] * 300 + [("fault", "fault")] * 3 + [("fast", "none")] * 347
    states += [("trickle", "neg_dv")] * 50 + [("fast", "neg_dv")] * 550 + [("top_off", "dt_dt")] * 150
    volts = np.tile(VOLTS, 2) - [0 if phase == "fast" else 0.3 for phase, _ in states]
    log = written([*HEADER[:2], "phase", "stop_reason"], 6 * np.arange(1400), volts, *zip(*states, strict=True))
    first, second = (replay("mc33340", log, segment=number, cells=4) for number in (1, 2))
    assert first.log["recorded_stop"] == {"reason": "neg_dv", "time_s": 3900}
    assert first.stop.time_s == pytest.approx(3800, abs=60)
    assert second.log["recorded_stop"] == {"reason": "dt_dt", "time_s": 7500}


def test_a_reason_needs_no_state_beside_it():
    volts, reasons = np.where(TIME < 3000, VOLTS, VOLTS - 0.05), [""] * 500 + ["Delta peak"] * 200
    result = replay("mc33340", written([*HEADER[:2], "End reason"], TIME, volts, reasons))
    assert result.stop is None and result.log["recorded_stop"] == {"reason": "delta peak", "time_s": 3000}


def test_a_state_that_ends_the_charge_is_a_recorded_stop_with_no_reason():
    result = replay("mc33340", written([*HEADER[:2], "state"], TIME, VOLTS, ["Charge"] * 650 + ["Trickle"] * 50))
    assert result.log["recorded_stop"] == {"reason": "unknown", "time_s": 3900} and "no reason given" in result.notes[0]


def test_the_last_stair_of_a_quiet_logger_is_no_slope_to_carry_on():
    """One cell in steps of 1 mV. It has fallen one step when its charger stops, and the MC33340 needs about three."""
    time_s = np.arange(3700)
    volts = np.minimum(1.4 + time_s / 3e4, 1.51).round(3) - np.select([time_s >= 3600, time_s >= 3590], [0.05, 0.001])
    assert replay("mc33340", written(HEADER[:3], time_s, volts, 2 * (time_s < 3600)), cells=1).outcome == "input_ended"
