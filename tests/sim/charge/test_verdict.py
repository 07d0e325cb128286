"""The warnings of a poor charge, and whether following them mends it."""

import random
import re

import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import CHIP_NAMES, describe, design, simulate


def followed(board, warnings):
    """The board after each change that the warnings name."""
    text = " ".join(warnings)
    changed = board | dict(re.findall(r"(?:change|add) (\w+) (?:to|of) ([\d.]+ \w+)", text))
    changed |= dict(re.findall(r"move (\w+) from \w+ to (\w+)", text))
    gone = re.findall(r"remove (\w+)", text) + (["t1", "t2", "t3"] if "take the jumper off" in text else [])
    return {name: value for name, value in changed.items() if name not in gone}


def is_good(result):
    battery = result.battery
    within = battery.total_charge_in_mah <= 1.3 * battery.capacity_mah and battery.peak_temperature_c <= 50
    return within and battery.final_soc >= 0.9 and result.stop.reason != "timer"


def test_a_timer_that_is_too_short_names_the_jumpers_to_move():
    pack, board = {"cells": 12, "capacity": "3000mAh", "current": "1.3A"}, {"t1": "gnd", "t2": "open", "t3": "gnd"}
    result = simulate("mc33340", pins=board, **pack)
    assert result.battery.final_soc == pytest.approx(106 / 60 * 1.3 / 3, abs=0.02)
    assert result.warnings == simulate("mc33340", settings={"timer_min": 106}, **pack).warnings
    assert followed(board, result.warnings) == {"t1": "open", "t2": "gnd", "t3": "open"}  # 212 min in figure 11
    left_out = simulate("mc33340", **pack)
    assert {"timer_min", "divider"} <= set(left_out.assumed) and "timer_min" not in result.assumed


@pytest.mark.parametrize(
    ("chip", "board", "pack", "flaw"),
    [
        ("ltc4011", {"R3": "69k8", "R4": "10k"}, {}, "never started. The divider is for 8 cells"),
        ("sc1766", {"RSENSE": "0R1", "timer": "gnd"}, {}, "under 90%. No timer is long enough"),
        ("u2402b", {"RSH": "0R8"}, {}, "overcharged"),
        ("mc33340", {}, {"battery": {"resistance_ohm": 0.1}, "ambient": 35}, "passed 50 °C"),
        ("sc1766", {"RSENSE": "8m"}, {}, "passed 50 °C"),
        ("ltc4011", {"RTIMER": "30k"}, {}, "backup timer"),
        ("nt1", {"rate4": "vcc", "rate3": "vcc"}, {}, "backup timer"),
        ("mc33340", {"R3": "9k1"}, {"ambient": 28}, "never started"),
    ],
)
def test_each_flaw_is_named_and_its_advice_mends_it(chip, board, pack, flaw):
    poor = simulate(chip, parts=board, **pack)
    assert any(flaw in warning for warning in poor.warnings), poor
    assert is_good(mended := simulate(chip, parts=followed(board, poor.warnings), **pack)), mended


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_a_board_for_another_pack_is_mended_by_its_warnings_in_two_rounds(chip):
    chance = random.Random(chip)

    def any_pack():
        sizes = {"cells": chance.choice([1, 2, 4, 4, 6]), "capacity": chance.choice([700, 1200, 2000])}
        return sizes | {"chemistry": chance.choice(["nimh", "nicd"])}

    for _ in range(8):
        found, pack = design(chip, rate=chance.choice([0.3, 0.5, 1, 2]), **any_pack()), any_pack()
        board, chosen = {part.ref: part.value for part in found.parts}, {f"{k}={v}" for k, v in found.settings.items()}
        for row in describe(chip).jumpers:
            board |= row["pins"] if row["setting"] in chosen else {}
        for _ in range(2):
            board = followed(board, simulate(chip, parts=board, **pack).warnings)
        assert is_good(result := simulate(chip, parts=board, **pack)), (pack, result)


@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_a_good_charge_and_one_that_is_cut_short_get_no_warning(chip):
    assert simulate(chip).warnings == simulate(chip, duration="10min").warnings == []


def test_advice_does_not_blame_a_part_for_the_weather_or_for_an_event():
    assert "charges from 0 to 45 °C" in simulate("nt1", ambient="14°F", duration=100).warnings[0]
    assert "the scenario's events" in simulate("ltc4011", scenario="shorted-cell").warnings[0]
    long_timer = simulate("mc33340", scenario="load-step", pins={"t1": "open"})
    assert "the scenario's events" in long_timer.warnings[0]
    assert "supply of 11.8 V" in simulate("sc1766", supply="6V", duration=100).warnings[-1]


@pytest.mark.parametrize(
    ("chip", "arguments"),
    [
        ("u2402b", {"cells": 12, "chemistry": "nicd"}),
        ("u2402b", {"supply": 60}),
        ("sc1766", {"cells": 32}),
        ("sc1766", {"settings": {"ntc_ohms": 1000}}),
        ("ltc4011", {"supply": 36}),
        ("mc33340", {"rate": 3}),
        ("mc33340", {"supply": 9}),
        ("mc33340", {"capacity": 100, "supply": 60}),
        ("mc33340", {"cells": 12, "settings": {"divider": 1}}),
        ("mc33340", {"settings": {"backup": "temperature", "ntc_ohms": "100k"}}),
        ("nt1", {"supply": 4}),
    ],
)
def test_what_design_refuses_simulate_warns_of(chip, arguments):
    with pytest.raises(InputError) as refusal:
        design(chip, **arguments)
    assert str(refusal.value) in simulate(chip, duration=0.001, **arguments).warnings


def test_a_tiny_capacity_asks_whether_amp_hours_were_meant():
    for found in (simulate("nt1", capacity=3.0, duration=1), design("nt1", capacity="3.0")):
        assert "Did you mean Ah? Then write it as 3Ah." in found.warnings[0]


@pytest.mark.slow
def test_a_hot_trickle_and_a_chattering_charger_get_the_right_advice():
    board, pack = {"R5": 10, "R3": "4k53", "R4": "31k6"}, {"supply": 18, "duration": "8h"}
    cooked = simulate("mc33340", parts=board, **pack)
    assert any("passed 50 °C. The excess came after" in warning for warning in cooked.warnings)
    assert simulate("mc33340", parts=followed(board, cooked.warnings), **pack).battery.peak_temperature_c < 50
    chattering = simulate("mc33340", parts={"R7": "0R62"}, capacity=300)
    assert "under 90%. For 1C, which is 0.3 A, change R7 to 4.12 ohm" in chattering.warnings[-1]
