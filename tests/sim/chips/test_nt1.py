"""What NT1 is for: every field case, with every cell, and charges that were measured."""

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from nickeltwin.sim import CHIP_NAMES, Options, design, drive, replay, simulate, sweep
from nickeltwin.sim.battery.named import battery_names
from nickeltwin.sim.battery.scenario import build_scenario, scenario_names
from nickeltwin.sim.chips import get_chip

slow = pytest.mark.slow
MOST_IN = {"already-full": 0.15, "already-full-2c": 0.15, "slow-charge": 1.5, "standby-month": 2.0}
LEAST_FULL = {"shorted-cell": 0, "supply-dip": 0, "standby-month": 0.85}


def assert_passes(case, **options):
    """Returns the result. A pack that is put in at 55 °C must not get warmer."""
    result = simulate("nt1", scenario=case, **options)
    battery = result.battery
    assert battery.peak_temperature_c <= (55 if case == "hot-insert" else 48)
    assert battery.final_soc >= LEAST_FULL.get(case, 0.9)
    assert battery.total_charge_in_mah <= MOST_IN.get(case, 1.3) * battery.capacity_mah
    return result


def charge(*events, **options):
    tables = ["[[events]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in event.items()) for event in events]
    Path("case.toml").write_text("format = 1\n" + "".join(tables))
    return simulate("nt1", scenario="case.toml", **options)


def starts(result, phase="fast"):
    return [start.start_s for start in result.phases if start.phase == phase]


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[slow] if "slow" in c or "month" in c else []) for c in scenario_names()]
)
def test_it_passes_the_field_case(case):
    assert_passes(case)


@slow
@pytest.mark.parametrize("cell", battery_names())
@pytest.mark.parametrize("own_rate", [True, False])
@pytest.mark.full_only("CI has time for two cells", cell=["aaa", "nicd-pack", "old-aa", "soft-pack", "sub-c"])
@pytest.mark.full_only("each cell runs at the rate that it was measured at", own_rate=[False])
def test_it_passes_every_field_case_with_a_measured_cell(cell, own_rate):
    """A cell brings its own rate. Where that cannot fill it before the case ends, the case is given more time."""
    for case in scenario_names():
        plain, own = (build_scenario(case, each, {}, {}, chips=CHIP_NAMES).charge for each in (None, cell))
        if own_rate and case in ("load-step", "pack-removed", "switcher-noise"):
            assert_passes(case, battery=cell, duration=own.duration_s / min(own.rate_c, 1))
        else:
            assert_passes(case, battery=cell, rate=(own if own_rate else plain).rate_c)


def test_no_current_flows_into_a_pack_above_45_c():
    trace = simulate("nt1", scenario="hot-insert", options=Options(trace=True)).trace
    assert 0 < trace["temperature_C"][trace["current_A"] > 0].max() < 45


def test_the_trace_has_the_top_offs_pulses():
    result = simulate("nt1", soc=1.0, options=Options(trace=True))
    time_s, amps = (result.trace[name][result.trace["time_s"] > result.stop.time_s] for name in ("time_s", "current_A"))
    assert np.sum(amps[:-1] * np.diff(time_s)) / 3.6 == pytest.approx(2000 * 128 / 4096, rel=0.02)


@slow
def test_it_ends_the_measured_charges_near_their_peaks(shared):
    verdicts = Counter()
    with (shared / "charges/index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] != "slow"]
    for row in rows:
        rate = float(row["rate_c"])
        stop = replay("nt1", shared / "charges" / row["file"], cells=int(row["cells"]), rate=rate, smooth=0).stop
        if row["kind"] == "unfinished":
            verdicts["early" if stop else "right"] += 1
        elif stop and stop.time_s < float(row["peak_from_s"]) - 360 / rate:
            verdicts["early"] += 1
        elif stop and stop.reason in ("d2v", "neg_dv", "zero_dv", "dt_dt"):
            verdicts["right"] += stop.time_s <= float(row["peak_to_s"]) + 360 / rate
    print(verdicts)
    assert len(rows) == verdicts["right"] == 43 and sum(row["kind"] == "unfinished" for row in rows) == 2


@slow
@pytest.mark.parametrize("thermistor", ["on", "off"])
@pytest.mark.parametrize("noise", [None, 5])
@pytest.mark.parametrize("rate", [1, 0.5])
@pytest.mark.full_only("CI has time for one rate", rate=[0.5])
def test_none_of_10_000_charges_stops_early_or_late(rate, noise, thermistor):
    found = sweep("nt1", runs=10_000, rate=rate, noise=noise, settings={"thermistor": thermistor})
    print(found.early_stop_rate, found.missed_stop_rate, found.reasons)
    assert found.early_stop_rate == found.missed_stop_rate == 0
    for repeat in found.repeats[:-1]:  # A count can move a stop by a block or two, of 0.8 % each.
        assert repeat.rtl_time_s == pytest.approx(repeat.time_s, rel=0.02)


@pytest.mark.parametrize("case", ["stored-cell", "load-step", "loose-contact", "switcher-noise", "already-full"])
def test_it_needs_no_thermistor_for(case):
    assert assert_passes(case, settings={"thermistor": "off"}).stop.reason in ("d2v", "neg_dv")


def test_a_pause_is_neither_a_stop_nor_a_new_start():
    result = simulate("nt1", scenario="loose-contact")
    assert len(starts(result)) > 5 and result.stop.time_s > 3600 and result.warnings == []


def test_it_tries_a_collapsing_supply_about_once_a_minute():
    assert np.diff(starts(simulate("nt1", scenario="supply-dip"))) == pytest.approx([2.06] + [51.7] * 11, abs=0.2)


def test_a_shorted_cell_ends_in_a_fault():
    result = simulate("nt1", scenario="shorted-cell")
    assert (result.stop.reason, result.phases[-1].phase) == ("under_voltage", "fault")


@slow
@pytest.mark.parametrize(("cells", "at_s"), [(4, 6000), (8, 600)])
def test_a_pack_with_a_shorted_cell_gets_one_more_charge_at_the_most(cells, at_s):
    result = charge({"kind": "short", "cells": 1, "at_s": at_s}, cells=cells, duration=20 * 3600)
    assert len(starts(result, "waiting")) <= 2 and result.battery.total_charge_in_mah < 2.5 * 2000
    assert result.battery.peak_temperature_c < 48


@slow
@pytest.mark.parametrize(("options", "at_s"), [({}, 6000), ({"battery": "aa", "rate": 0.1}, 60_000)])
def test_a_pack_that_its_appliance_drains_is_charged_again(options, at_s):
    result = charge({"kind": "load", "amps": 0.5, "at_s": at_s, "for_s": 13_000}, duration=at_s + 100_000, **options)
    assert result.battery.final_soc > 0.85


@pytest.mark.parametrize(
    "event",
    [
        {"kind": "open", "at_s": 2300, "for_s": 2},
        {"kind": "open", "at_s": 2600, "for_s": 3},
        {"kind": "temperature_spike", "degrees": 25, "at_s": 1500, "for_s": 0.001},
    ],
)
@pytest.mark.slow
def test_a_glitch_does_not_end_the_charge_of_a_pack_with_a_high_plateau(event):
    assert charge(event, battery="soft-pack", rate=1, duration=5000).battery.final_soc > 0.9


@pytest.mark.parametrize("every_s", [60, 180])
def test_dips_now_and_then_do_not_hide_that_a_pack_is_full(every_s):
    dips = {"kind": "supply", "volts": 0, "at_s": 20.3, "for_s": 0.01, "every_s": every_s}
    battery = charge(dips, soc=1.0, duration=3000, settings={"thermistor": "off"}).battery
    assert battery.total_charge_in_mah < 0.15 * 2000 and battery.peak_temperature_c < 48


def test_without_a_thermistor_a_stepping_load_lets_a_full_pack_pass_70_c():
    """A limit that the manual states."""
    load = {"kind": "load", "amps": 0.5, "at_s": 40, "for_s": 60, "every_s": 120}
    result = charge(load, soc=1.0, duration=6000, settings={"thermistor": "off"})
    assert result.stop.reason == "timer" and result.battery.peak_temperature_c > 70


@pytest.mark.parametrize(("code", "percent"), [(20, 7), (26, 12)])
def test_the_breaks_take_their_stated_share_of_the_time(code, percent):
    result = drive("nt1", [{"time_s": 0, "vcell": 1.3}, {"time_s": 5}], settings={"rate_code": code})
    edges = [edge for edge in result.edges if edge.pin == "charge"]
    rise_s, fall_s, next_rise_s = (edge.time_s for edge in edges[1:4])
    assert round(100 * (next_rise_s - fall_s) / (next_rise_s - rise_s)) == percent


def test_the_evidence_is_not_that_of_a_pack_that_is_gone():
    rows = [(0, 1.45), (200, 0), (220, 0.8), (2000, 0.8)]
    text = drive("nt1", [{"time_s": time_s, "vcell": level} for time_s, level in rows]).evidence.text
    assert "gone" in text and "fault" in text and "level" not in text


def test_a_product_that_is_unplugged_in_mid_charge_and_used_gets_a_whole_charge():
    away = {"at_s": 3000, "for_s": 3000}
    result = charge({"kind": "supply", "volts": 0, **away}, {"kind": "load", "amps": 1.7, **away}, duration=12_000)
    assert result.battery.final_soc > 0.95


def test_the_demos_curve_ends_at_its_top():
    demo = get_chip("nt1").front_end.demo
    times_s = np.arange(0, demo.step_s * (len(demo.curve) - 1), 3.0)
    levels = np.interp(times_s / demo.step_s, range(len(demo.curve)), demo.curve)
    stop = drive(
        "nt1", [{"time_s": t, "vcell": v} for t, v in zip(times_s.tolist(), levels.tolist(), strict=True)]
    ).stop
    assert stop.reason == "d2v" and stop.time_s / demo.speedup < 50


@pytest.mark.parametrize(("rate", "code"), [(0.05, 0), (0.1, 0), (0.5, 14), (1, 20), (2, 26), (5, 31)])
def test_design_straps_the_nearest_rate_and_warns_where_none_is_near(rate, code):
    found = design("nt1", rate=rate)
    assert found.settings["rate_code"] == code and any(f"{code:05b}" in note for note in found.notes)
    for warnings in (found.warnings, simulate("nt1", rate=rate, duration=1).warnings):
        assert any("straps say" in warning for warning in warnings) == (rate in (0.05, 5))


@pytest.mark.parametrize(
    ("rows", "reason", "figures"),
    [
        ([(0, {"vcell": 1.56}), (200, {"vcell": 1.555})], "neg_dv", {"peak": 1597, "threshold": 1594}),
        ([(0, {"vcell": 1.45})], "zero_dv", {"peak": 1484}),
        ([(0, {"vcell": 1.45}), (60, {"ntc": 1.27}), (180, {"ntc": 1.22})], "dt_dt", {"readings": [1351, 1300, 1249]}),
        ([(0, {"vcell": 1.3}), (60, {"vcell": 1.95})], "over_voltage", {"limit_v": 1.9}),
        ([(0, {"vcell": 1.5, "ntc": 1.05}), (60, {"ntc": 0.8})], "over_temperature", {"limit_v": 0.9}),
        ([(0, {"vcell": 1.3})], "timer", {"timer": 5120}),
    ],
)
def test_the_evidence_has_the_counts_of_the_pins(rows, reason, figures):
    """A count is 1/1024 V."""
    table = [{"time_s": time_s, **pins} for time_s, pins in (*rows, (5000, {}))]
    result = drive("nt1", table, options=Options(trace=True))
    assert result.stop.reason == reason and result.evidence.figures.items() >= figures.items()
