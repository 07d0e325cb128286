"""A user's own parts and jumpers: the data sheets' circuits, `design` and back, and inputs that contradict."""

import json
import random
import shlex
from pathlib import Path

import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import CHIP_NAMES, Options, describe, design, replay, simulate, sweep

from figures import numbers, stated, table


def gives(chip, parts=None, **arguments):
    return simulate(chip, parts=parts, duration=0.001, **arguments).gives


@pytest.mark.parametrize("chip", CHIP_NAMES)
@pytest.mark.parametrize(
    "rate", [pytest.param(0.3, marks=pytest.mark.slow), pytest.param(0.5, marks=pytest.mark.slow), 1]
)
def test_the_parts_that_design_writes_give_simulate_the_same_figures(chip, rate):
    for cells in range(1, 13):
        settings = {"cell_max_v": 1.4} if chip == "u2402b" and cells > 10 else {}
        found = design(chip, cells=cells, rate=rate, settings=settings, output="my board")
        for again in ({}, {"rate": rate, "settings": settings}):
            assert gives(chip, "my board/parts.csv", cells=cells, **again) == pytest.approx(found.gives, rel=1e-9)


@pytest.mark.parametrize(
    ("chip", "settings"),
    [
        ("mc33340", {"backup": "temperature"}),
        ("mc33340", {"backup": "none"}),
        ("nt1", {"thermistor": "off"}),
    ],
)
def test_a_parts_list_shows_which_circuit_it_is_for(chip, settings):
    found = design(chip, cells=1, settings=settings)
    result = simulate(chip, cells=1, parts=found.parts, duration=1)
    assert result.settings.items() >= settings.items() and result.gives == pytest.approx(found.gives)


def test_the_data_sheets_circuits_give_the_figures_of_the_manual():
    """Each row has the data sheet's figure too, and the manual explains those that differ by more than 2 %."""
    rows = table("docs/own-charger.md", "The data sheet")
    assert len(rows) > 10
    for name, (options, key, printed, ours, *why) in rows.items():
        parts = dict(word.split("=") for word in options.strip("`").split())
        cells = {"cells": int(parts.pop("cells", 4))}
        found = design(name.split(",")[0], parts=parts, **cells)
        value = (found.gives | {"supply_min_v": found.supply_min_v})[key.strip("`")]
        assert [value] == stated(ours), name
        assert value == pytest.approx(numbers(printed)[0], rel=0.02, abs=0.05) or any(why), name


@pytest.mark.parametrize(
    ("t3", "t2", "t1", "minutes"),
    [
        ("open", "open", "open", 283),
        ("open", "open", "gnd", 247),
        ("open", "gnd", "vcc", 212),
        ("open", "gnd", "gnd", 177),
        ("gnd", "open", "open", 141),
        ("gnd", "open", "gnd", 106),
        ("gnd", "gnd", "open", 71),
    ],
)
def test_the_mc33340s_jumpers_are_those_of_its_figure_11(t3, t2, t1, minutes):
    assert gives("mc33340", pins={"t1": t1, "t2": t2, "T3": t3})["time_limit_min"] == minutes


@pytest.mark.parametrize(
    ("chip", "pins", "settings"),
    [
        ("sc1766", {"timer": "vdd", "mode": "gnd"}, {"timer_min": 40, "mode": "ac"}),
        ("sc1766", {"timer": "open", "mode": "vcc"}, {"timer_min": 160, "mode": "test"}),
        ("ltc4011", {"chem": "vcc"}, {"chem": "nicd"}),
        ("u2402b", {"formation": "vcc"}, {"formation": "on"}),
        ("nt1", {"rate1": "vcc", "rate2": "vcc", "rate3": "vcc", "nicd": "vcc"}, {"rate_code": 14, "chem": "nicd"}),
    ],
)
def test_a_strap_pin_fixes_its_setting(chip, pins, settings):
    result = simulate(chip, pins=pins, duration=0.001)
    assert result.settings.items() >= settings.items() and not settings.keys() & set(result.assumed)


def test_pins_that_are_left_out_rest_and_the_answer_says_so():
    result = simulate("mc33340", pins={"t1": "gnd"}, duration=0.001)
    assert result.settings["timer_min"] == 247 and "taken as t2=open, t3=open" in result.notes[-1]
    assert gives("mc33340", pins={"t1": "gnd"}, settings={"timer_min": "106min"})["time_limit_min"] == 106


@pytest.mark.parametrize(
    ("chip", "parts", "reason", "minutes"),
    [
        ("ltc4011", {"RTIMER": "24k9"}, "timer", 30e-6 * 24_900 * 60),
        ("sc1766", {"timer": "vcc"}, "timer", 40),
        ("mc33340", {"R2": "20k", "R1": "10k"}, "over_voltage", None),
        ("nt1", {"R1": "24k", "R2": "10k", "R5": "1k"}, None, None),
    ],
)
def test_a_part_acts_on_the_charge(chip, parts, reason, minutes):
    stop = simulate(chip, parts=parts, duration=4000).stop
    assert (stop and stop.reason) == reason
    assert minutes is None or stop.time_s / 60 == pytest.approx(minutes, rel=0.01)


@pytest.mark.parametrize(
    ("chip", "parts", "celsius"),
    [  # A thermistor of 10 k and beta 3750 is 8127 ohm at 30 °C.
        ("mc33340", {"R3": "8127"}, 30),
        ("u2402b", {"RT1": "20k", "RT2": "100k", "RT3": 8127 * 5}, 30),
        ("sc1766", {"R18": 4 * 8127, "R19": "1000M"}, 30),
    ],
)
def test_the_thermistors_network_sets_where_the_chip_trips(chip, parts, celsius):
    result = simulate(chip, parts=parts, soc=0.8, ambient=29, battery={"heat_capacity_j_per_k": 110})
    assert result.stop.reason == "over_temperature"
    assert [result.gives["hot_c"], result.battery.temperature_c] == pytest.approx([celsius] * 2, abs=0.5)


@pytest.mark.parametrize("chip", ["ltc4011", "nt1"])
def test_a_network_that_reads_hot_keeps_the_charge_from_starting(chip):
    upper, across = ("R1", "R2") if chip == "ltc4011" else ("R3", "R4")
    result = simulate(chip, parts={upper: "33k", across: "33k"}, duration=100)
    assert result.outcome == "never_started" and f"change {upper} to" in result.warnings[-1]


def test_the_current_the_trickle_and_the_oscillator_act():
    trace = simulate("mc33340", parts={"R7": "1R", "R5": "100"}, supply=12, soc=0.9, options=Options(trace=True)).trace
    assert trace["current_A"][0] == 1.25
    assert trace["current_A"][-1] == pytest.approx((12 - 0.7 - trace["voltage_V"][-1]) / 100, rel=0.03)
    *_, top_off, trickle = simulate("u2402b", parts={"ROSC": "150k", "COSC": "10n"}, current="3.2A").phases
    assert (trickle.start_s - top_off.start_s) / 60 == pytest.approx(20, rel=0.02)


@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_design_keeps_the_given_parts_and_has_a_name_for_each_of_its_own(chip):
    own = {part.ref: 1.07 * part.value for part in design(chip, cells=6, supply=24).parts}
    assert own.keys() <= {row["name"] for row in describe(chip).parts}
    assert {part.ref: part.value for part in design(chip, parts=own).parts}.items() >= own.items()


def test_design_reviews_a_board_for_the_pack_that_its_divider_suits():
    board = {"R3": "69k8", "R4": "10k", "RSENSE": "50m", "RTIMER": "49k9", "L1": "10uH", "chem": "gnd"}
    found = design("ltc4011", parts=board)
    assert found.application["cells"] == 8 and found.notes[-1] == "The model does not depend on L1."
    assert found.suits == {"cells": [8], "capacity_mah": [1000, 2721], "chemistry": ["nimh"]}  # 2C, and 110 % in tMAX
    assert "is for 8 cells. For 4, change R3 to 30.1 k." in design("ltc4011", parts=board, cells=4).warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIP_NAMES)
@pytest.mark.parametrize(("cells", "rate"), [(1, 1), (5, 0.5), (9, 1.5)])
def test_the_packs_at_the_edges_of_those_that_a_board_suits_are_charged_with_no_warning(chip, cells, rate):
    found = design(chip, cells=cells, rate=rate)
    jumpers = {name: found.settings[name] for name in found.settings.keys() & {"timer_min", "rate_code", "chem"}}
    for count in (found.suits["cells"][0], found.suits["cells"][-1]):
        for capacity in found.suits["capacity_mah"]:
            for chemistry in found.suits["chemistry"]:
                pack = {"cells": count, "capacity": capacity, "chemistry": chemistry}
                assert simulate(chip, parts=found.parts, settings=jumpers, **pack).warnings == [], pack


@pytest.mark.parametrize(
    ("chip", "arguments", "both"),
    [
        ("nt1", {"current": "1.3A", "rate": 1}, "a current of 1.3 A contradicts a rate of 1C of 2000 mAh"),
        ("mc33340", {"parts": {"R7": 1}, "current": 2}, r"R7=1 ohm \(1.25 A\) contradicts a current of 2 A"),
        ("u2402b", {"parts": {"RSH": 0.1}, "rate": 0.5}, "RSH=0.1 ohm .* a rate of 0.5C"),
        ("mc33340", {"pins": {"t3": "gnd"}, "settings": {"timer_min": 283}}, "t3=gnd contradicts timer_min=283"),
        ("mc33340", {"pins": {"t2": "open"}, "parts": {"R3": "4k7"}}, "t2=open contradicts .* R3=4.7 k"),
        ("mc33340", {"parts": {"R3": "4k7"}, "settings": {"timer_min": 71}}, "timer_min needs .* R3=4.7 k"),
        ("mc33340", {"parts": {"R3": "4k7"}, "settings": {"hot_c": 60}}, "R3=4.7 k contradicts hot_c=60"),
        ("mc33340", {"parts": {"R5": "100"}, "settings": {"trickle_c": 0}}, "R5=100 ohm contradicts trickle_c=0"),
        ("sc1766", {"parts": {"R14": "1M", "R15": "1M"}, "settings": {"divider": 0.3}}, "R14=1 M .* divider=0.3"),
        ("sc1766", {"parts": {"R18": "12k"}, "settings": {"package": 8}}, "R18=12 k contradicts package=8"),
        ("u2402b", {"parts": {"ROSC": "150k", "COSC": "10n"}, "settings": {"f_osc": 500}}, "ROSC=150 k .* f_osc=500"),
        ("ltc4011", {"parts": {"RTIMER": "100k"}, "settings": {"r_timer": "49k9"}}, "RTIMER=100 k .* r_timer=49900"),
        ("ltc4011", {"pins": {"chem": "open"}, "settings": {"chem": "nimh"}}, "chem=open contradicts chem=nimh"),
        ("nt1", {"parts": {"NTC": "22k"}, "settings": {"ntc_ohms": "10k"}}, "NTC=22 k contradicts ntc_ohms=10000"),
        ("mc33340", {"parts": {"R9": 1}}, "unknown part 'R9'.* Known: R2, R1, R7, R5"),
        ("mc33340", {"pins": {"vsen": "gnd"}}, "unknown strap pin 'vsen'.* Known: t1, t2, t3"),
        ("mc33340", {"pins": dict.fromkeys(["t1", "t2", "t3"], "gnd")}, "t3=gnd do not select a value of timer_min"),
        ("nt1", {"pins": {"nicd": "open"}}, "can be gnd or vcc"),
        ("u2402b", {"parts": {"COSC": "10k ohm"}}, "Write a capacitance"),
        ("mc33340", {"capacity": "3.0", "current": "1.3A"}, "433C of 3 mAh.* Did you mean Ah"),
    ],
)
def test_inputs_that_contradict_or_that_the_chip_lacks_are_refused_by_name(chip, arguments, both):
    for job in (simulate, design, sweep):
        with pytest.raises(InputError, match=both):
            job(chip, **arguments)


def test_the_users_jumpers_and_current_overrule_a_scenario():
    case = {"charge": {"rate_c": 2}, "settings": {"mc33340": {"backup": "temperature", "hot_c": 50}}}
    found = gives("mc33340", {"R7": "2R5", "t3": "gnd"}, scenario=case)
    assert (found["current_a"], found["time_limit_min"]) == (0.5, 141)


@pytest.mark.slow
def test_any_board_gets_an_answer_or_a_refusal():
    chance, answers = random.Random(1), 0
    for chip in CHIP_NAMES * 60:
        usual = design(chip, cells=chance.choice([1, 4, 8])).parts
        parts = {
            p.ref: p.value * 10 ** chance.gauss(0, chance.choice([0.1, 2])) for p in usual if chance.random() < 0.5
        }
        pack = {"cells": chance.choice([1, 4, 12]), "supply": chance.choice([None, 0, 5, 40]), "parts": parts}
        try:
            json.dumps([design(chip, **pack).gives, simulate(chip, duration=70, **pack).as_dict()], allow_nan=False)
            answers += 1
        except InputError:
            pass
    assert answers > 200


@pytest.mark.slow
def test_the_commands_take_a_board_and_a_sweeps_worst_run_keeps_it(cli):
    cli("design", "sc1766", "--capacity", "1.2Ah", "--rate", "C/2", "-o", "my board")
    board = ["--capacity", "1.2Ah", "--parts", "my board/parts.csv", "--part", "rsense=0R1", "--pin", "timer=vcc"]
    swept = json.loads(cli("sweep", "sc1766", *board, "--runs", 20, "--json").stdout)
    (result,) = json.loads(cli(*shlex.split(swept["worst_command"])[1:], "--json").stdout)["results"]
    assert swept["reasons"] == {"timer": 1}
    assert (result["gives"]["current_a"], result["gives"]["time_limit_min"]) == (0.5, 40)
    before = Path("my board/parts.csv").read_text()
    for refused, why in (
        (["design", "sc1766", *board, "-o", "my board"], "already an input"),
        (["simulate", "all", *board], "name your board's chip"),
        (["simulate", "sc1766", "--board", "icebreaker", *board], "a circuit of its own"),
        (["simulate", "sc1766", "--part", "R12=1k", "--part", "r12=2k"], "R12 is given twice"),
        (["build", "sc1766", "--board", "icebreaker", "--current", "1A"], "add --capacity"),
    ):
        assert why in cli(*refused, status=2).stderr
    assert Path("my board/parts.csv").read_text() == before


def test_a_log_replays_on_the_users_board():
    log = simulate("sc1766", options=Options(trace=True))
    result = replay("sc1766", log, pins={"timer": "vcc"}, parts={"RSENSE": "0R05"}, capacity="2Ah")
    assert (result.stop.reason, round(result.stop.time_s / 60)) == ("timer", 40)
    assert result.gives["current_a"] == 1 and "divider" in result.assumed and "timer_min" not in result.assumed
    assert "The log's current is 2 A, and not the 1 A that you gave." in result.warnings
    assert replay("sc1766", log, capacity="8Ah").settings["timer_min"] == 160
    with pytest.raises(InputError, match="contradicts a rate of 1C"):
        replay("sc1766", log, current="1A", rate=1, capacity="2Ah")


@pytest.mark.parametrize(
    ("chip", "arguments", "said"),
    [
        (
            "ltc4011",
            {"parts": {"R1": "10k", "R2": "30k"}},
            "R2 of 30 k (Across the thermistor). The divider is designed",
        ),
        ("mc33340", {"parts": {"R5": 22}, "supply": 18}, "A trickle of 0.27C overcharges"),
        ("mc33340", {"parts": {"R7": 1}, "supply": 24}, "a zener is taken"),
        ("mc33340", {"parts": {"R7": "0R39", "IC2": "lm317t"}}, "cannot give 3.21 A"),
        ("mc33340", {"parts": {"NTC": "100k"}}, "does not read NTC"),
        ("u2402b", {"parts": {"RB1": "100k"}}, "RB1 drops much of that"),
    ],
)
def test_no_part_is_reinterpreted_or_improved_in_silence(chip, arguments, said):
    result = simulate(chip, duration=0.001, **arguments)
    assert said in " ".join(result.notes + result.warnings)


def test_design_warns_of_a_named_pack_that_the_board_does_not_suit():
    found = design("ltc4011", parts={"RSENSE": "50m"}, pins={"chem": "open"}, capacity=500, chemistry="nimh")
    assert "do not suit 500 mAh" in found.warnings[-2] and "strapped for nicd" in found.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "mc33340 --set timer_min=283 --cells 6",
        "mc33340 --set wiring=power_tool --set trickle_c=0 --set ntc_beta=4300",
        "sc1766 --set package=8 --set mode=ac_on_load",
        "u2402b --set cell_max_v=1.4 --cells 12",
        "ltc4011 --chemistry nicd --set cold_c=5",
        "nt1 --set rate_code=3",
    ],
)
def test_design_prints_the_command_that_simulates_its_board_with_its_jumpers(options, cli):
    command = cli("design", *options.split(), "-o", "my board").stdout.partition("this board: nickeltwin")[2]
    (result,) = json.loads(cli(*shlex.split(command), "--duration=1ms", "--json").stdout)["results"]
    assert result["gives"] == pytest.approx(json.loads(cli("design", *options.split(), "--json").stdout)["gives"])
