"""What each data sheet implies for each field case. Some chips should fail some of them."""

from functools import cache
from pathlib import Path

import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import CHIP_NAMES, simulate
from nickeltwin.sim.battery.scenario import build_scenario, scenario_names, scenario_text

TWINS = CHIP_NAMES[:5]  # NT1 has a file of its own.


@cache
def run(chip, case, **options):
    return simulate(chip, scenario=case, **options)


def minutes(result):
    return result.stop.time_s / 60


def starts(result):
    return [start.start_s for start in result.phases if start.phase == "fast"]


@pytest.mark.parametrize("case", ["slow-charge", "slow-charge-c5"])
@pytest.mark.parametrize(
    ("chip", "limit", "then"), [("mc33340", 283, "trickle"), ("sc1766", 160, "trickle"), ("ltc4011", 258, "fault")]
)
def test_the_longest_timer_ends_a_slow_charge(case, chip, limit, then):
    result = run(chip, case)
    assert (result.stop.reason, result.phases[-1].phase) == ("timer", then)
    assert minutes(result) == pytest.approx(limit, abs=1)


def test_the_u2402b_has_no_timer_to_end_a_slow_charge():
    assert run("u2402b", "slow-charge").outcome == "input_ended"


def test_a_flat_top_is_what_the_peak_timer_and_dt_dt_are_for():
    by_peak_timer, by_heat, by_neg_dv = (run(chip, "worn-cell") for chip in ("sc1766", "ltc4011", "mc33340"))
    assert (by_peak_timer.stop.reason, by_heat.stop.reason) == ("zero_dv", "dt_dt")
    assert by_heat.battery.charge_in_mah < by_peak_timer.battery.charge_in_mah < by_neg_dv.battery.charge_in_mah
    assert by_neg_dv.battery.charge_in_mah > 1.2 * 0.76 * 2000


def test_only_the_longer_holdoff_outlasts_a_stored_cells_hump():
    assert run("mc33340", "stored-cell").stop.time_s == pytest.approx(177, abs=2)
    assert run("mc33342", "stored-cell").battery.soc > 0.95


def test_a_full_pack_is_overcharged_for_the_whole_holdoff():
    short, long = run("mc33340", "already-full-2c"), run("mc33342", "already-full-2c")
    assert (short.stop.time_s, long.stop.time_s) == pytest.approx((177, 708), abs=2)
    assert long.battery.peak_temperature_c > 60 > short.battery.peak_temperature_c
    assert run("ltc4011", "already-full").stop.time_s < 120  # Above 1.325 V it has no hold-off.


@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_a_cooling_pack_neither_stops_early_nor_runs_on(chip):
    battery = run(chip, "warm-start").battery
    assert battery.soc > 0.8 and battery.charge_in_mah < 2400


@pytest.mark.parametrize(
    ("chip", "fooled"), [("mc33340", False), ("u2402b", False), ("sc1766", True), ("ltc4011", True)]
)
def test_a_drooping_source_fools_only_the_chips_that_sense_under_load(chip, fooled):
    assert (60 <= minutes(run(chip, "high-resistance")) <= 62) == fooled


@pytest.mark.parametrize(("chip", "false_stops"), [("mc33340", 5), ("ltc4011", 0)])
def test_5_mv_of_noise_defeats_a_4_mv_threshold_but_not_a_filter(chip, false_stops):
    assert sum(run(chip, "switcher-noise", seed=seed).battery.soc < 0.8 for seed in range(5)) == false_stops


def test_a_hot_pack_latches_the_mc33340_and_the_others_wait():
    assert run("mc33340", "hot-insert").outcome == "never_started"
    assert 60 < starts(run("u2402b", "hot-insert"))[0] < starts(run("ltc4011", "hot-insert"))[0]  # 50 C, then 45 C
    assert starts(run("sc1766", "hot-insert"))[0] > 60


@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_every_chip_waits_for_a_cold_pack(chip):
    assert starts(run(chip, "cold-insert"))[0] > 300


def test_the_ltc4011_latches_a_fault_at_a_loose_contact_until_a_long_break_clears_it():
    result = run("ltc4011", "loose-contact")
    assert (result.stop.reason, result.phases[2].phase) == ("over_voltage", "fault")
    assert starts(result)[1] == pytest.approx(1501, abs=1)


@pytest.mark.parametrize("chip", CHIP_NAMES[:4])
def test_a_loose_contact_restarts_the_timers_and_overcharges(chip):
    result = run(chip, "loose-contact")
    assert len(starts(result)) > 25 and result.battery.total_charge_in_mah > 1.3 * 2000


@pytest.mark.parametrize("chip", TWINS)
def test_a_sagging_supply_restarts_the_chip_and_never_sticks_on(chip):
    result = run(chip, "supply-dip")
    spans = [b.start_s - a.start_s for a, b in zip(result.phases, result.phases[1:], strict=False) if a.phase == "fast"]
    assert result.stop.reason == "supply" and len(spans) > 100 and max(spans) < 0.6


@pytest.mark.parametrize(
    ("chip", "fooled"), [("mc33340", True), ("u2402b", True), ("sc1766", False), ("ltc4011", False)]
)
def test_ac_mode_and_powerpath_ride_through_a_load_step(chip, fooled):
    assert (minutes(run(chip, "load-step")) < 30) == fooled


def test_without_ac_mode_the_sc1766_is_fooled_too():
    assert simulate("sc1766", scenario="load-step", settings={"mode": "normal"}).stop.time_s < 1510


@pytest.mark.parametrize("chip", TWINS)
def test_a_shorted_cell_ends_the_charge_and_only_the_ltc4011_calls_it_a_fault(chip):
    result = run(chip, "shorted-cell")
    assert 25 <= minutes(result) < 27
    assert result.phases[-1].phase == ("fault" if chip == "ltc4011" else "trickle")


@pytest.mark.parametrize("chip", TWINS)
def test_a_pack_put_back_gets_a_clean_new_charge(chip):
    result = run(chip, "pack-removed")
    assert result.stop.time_s == pytest.approx(1200, abs=0.1)
    assert starts(result)[1:] == pytest.approx([1260], abs=1)
    assert result.phases[-1].phase in ("trickle", "top_off", "standby")


@pytest.mark.slow
@pytest.mark.parametrize(("chip", "trickle_c"), [("mc33340", 0.025), ("sc1766", 0.025), ("u2402b", 1 / 256)])
def test_no_counter_wraps_into_a_new_charge_in_a_month(chip, trickle_c):
    result = run(chip, "standby-month")
    assert len(starts(result)) == 1
    assert result.battery.total_charge_in_mah == pytest.approx(2000 * (1 + 719 * trickle_c), rel=0.02)


@pytest.mark.slow
def test_the_ltc4011_recharges_in_place_of_trickling():
    result = run("ltc4011", "standby-month")
    assert len(starts(result)) > 2 and result.battery.total_charge_in_mah < 2 * 2000


@pytest.mark.parametrize("name", scenario_names())
def test_a_scenario_survives_being_written_and_read(name):
    scenario = build_scenario(name, None, {}, {}, chips=CHIP_NAMES)
    Path("copy.toml").write_text(scenario_text(scenario))
    assert build_scenario("copy.toml", None, {}, {}, chips=CHIP_NAMES) == scenario


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[battery]\ncells = 2", "no `format`"),
        ("format = 2", "format 2"),
        ("format = 1\n[battery]\ncapacity = 5", "Did you mean 'capacity_mah'"),
        ("format = 1\n[batery]", "Did you mean 'battery'"),
        ("format = 1\n[battery]\ncells = 0", "cells must be"),
        ("format = 1\n[charge]\nrate_c = nan", "rate_c must be"),
        ("format = 1\nbattery = 3", "must be a .battery. table"),
        ("format = 1\nevents = [1]", "events must be"),
        ("format = 1\n[[events]]\nkind = 'lod'", "Did you mean 'load'"),
        ("format = 1\n[[events]]\nkind = 'load'", "amps"),
        ("format = 1\n[settings.mc33340]\ntimer = 71", "Did you mean 'timer_min'"),
        ("format = 1\n[battery", "case.toml"),
    ],
)
def test_a_bad_file_names_the_cause(text, message):
    Path("case.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        simulate("mc33340", scenario="case.toml")
