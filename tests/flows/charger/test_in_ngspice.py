"""The board's charger in ngspice, on the models of models.cir, with typical resistors."""

from itertools import product

import pytest

from nickeltwin.flows.charger.source import highest_supply_v

from figures import numbers, quoted

CHIPS = {  # settings; the battery pin's attenuation; and the level above which the chip sees no pack
    "mc33340": ({"backup": "temperature"}, 1, 2.0),
    "u2402b": ({}, 2, 5.0),
    "sc1766": ({}, 2, 3.7),
    "ltc4011": ({}, 1, None),
    "nt1": ({}, 1, None),
}
NIL_A = 1.6e-3  # What the removal network passes at the most: 34 V into 22 k.


def broken_ratings(reading):
    d, volts, found = reading.description, reading.volts, []
    for index in range(4):  # ADS1115: 0.3 V beyond its rails, and 10 mA.
        pin_v = volts(d["U4"].nets[f"a{index}"])
        if not -0.3 <= pin_v <= volts("V33") + 0.3 or abs(reading.amps("U4", index)) > 10e-3:
            found.append(f"A{index} at {pin_v:.2f} V")
    for ref, part in d.components.items():
        if part.nets and part.unit != "F" and reading.watts(ref) > part.kind.watts:
            found.append(f"{ref} at {reading.watts(ref):.2f} W")
        if part.package:  # An input of the MCP6024 may pass its rails by 1 V, and one of the OPA2197 by 0.5 V.
            rail_v, beyond_v = (volts("V33"), 1.0) if part.package == "U3" else (volts("VS"), 0.5)
            inputs_v = [volts(part.nets[pin]) for pin in ("plus", "minus")]
            found += [f"{ref} at {level:.2f} V" for level in inputs_v if not -beyond_v <= level <= rail_v + beyond_v]
    if abs(volts("GATE") - volts("SHUNT")) > 20:
        found.append("Q1's gate")
    return found


def at_both_ends(spice, chip, cells, capacity):
    """The circuit designed for the least supply, at both ends of its range; and the same for the highest."""
    settings = CHIPS[chip][0]
    least_v = spice(chip, cells=cells, capacity=capacity, **settings).charger.supply.least_v
    for designed_v in (least_v, int(10 * highest_supply_v(capacity / 1000)) / 10):
        tb = spice(chip, cells=cells, capacity=capacity, supply=designed_v, **settings)
        for supply_v in (least_v, tb.charger.supply.most_v):
            yield tb, supply_v


@pytest.mark.slow
@pytest.mark.parametrize(("cells", "capacity"), [(1, 2000), (4, 2000), (8, 2000), (4, 100), (1, 3000)])
@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.full_only("CI runs the default pack", cells=[1, 8])
@pytest.mark.full_only("CI runs the default pack", capacity=[100])
def test_every_state_at_the_least_and_the_highest_supply(spice, chip, cells, capacity):
    _, attenuation, removed_above_v = CHIPS[chip]
    packs = {
        "empty": {"pack_v": 1.0 * cells},
        "full": {"pack_v": 1.7 * cells, "pack_ohms": 1e-3},
        "out": {"pack_in": 0},
        "shorted": {"pack_v": 0, "pack_ohms": 0.01},
        "reversed": {"pack_v": -1.4 * cells},
        "reversed and empty": {"pack_v": -1.0 * cells},
    }
    errors, loads = [], []
    for (tb, supply_v), (pack, params) in product(at_both_ends(spice, chip, cells, capacity), packs.items()):
        enables = {f"{net.lower()}_on": share for net, share in tb.description.enables.items()}
        states = {"off": {}, "no power": {"board_on": 0, "charge_on": 1}} | {name: {name: 1} for name in enables}
        for state, levels in states.items():
            case = f"{pack}, {state}, {supply_v} V"
            reading = tb.settle(supply_v=supply_v, **params | dict.fromkeys(enables, 0) | levels)
            assert broken_ratings(reading) == [], case
            loads.append(reading.watts("Q1") / tb.description["Q1"].kind.watts)
            if state in enables and pack in ("empty", "full", "shorted"):
                errors.append(reading.charge_amps / (enables[state] * capacity / 1000) - 1)
                assert abs(errors[-1]) < 0.1, case
            elif state not in enables or pack != "out":
                # Q1 passes only its leakage. A reversed pack also draws on D2 and the networks.
                assert abs(reading.amps("Q1", 0)) < 0.1e-3, case
                assert abs(reading.charge_amps) < NIL_A * (3 if "reversed" in pack else 1), case

            pin_v = attenuation * reading.volts("A0")
            if state == "off" and pack == "out":
                assert pin_v > removed_above_v if removed_above_v else pin_v < 0.35, case
            elif state == "off" and pack in ("empty", "full"):
                assert pin_v == pytest.approx(tb.circuit.divider * params["pack_v"], rel=0.012), case
                assert pin_v == pytest.approx(tb.charger.gives["divider"] * params["pack_v"], abs=0.002), case
    percents = numbers(*quoted("docs/charger.md", "# to # % at 2 and 3 A; # to # % at 0.1 A"))
    least, most = percents[2:] if capacity == 100 else percents[:2]
    assert least <= round(100 * min(errors), 1) and round(100 * max(errors), 1) <= most
    assert round(100 * max(loads)) <= int(*quoted("docs/charger.md", "Q1 at # %"))
    assert len(loads) == (120 if chip == "ltc4011" else 72)  # 2,040 in all
    print(f"{len(loads)} states; current {min(errors):+.1%} to {max(errors):+.1%}; Q1 at {max(loads):.0%} of its limit")


@pytest.mark.parametrize("chip", CHIPS)
def test_a_pack_in_a_charger_with_no_supply_harms_nothing_and_is_hardly_drained(spice, chip):
    tb = spice(chip, cells=8, **CHIPS[chip][0])
    for board_on in (0, 1):
        reading = tb.settle(supply_v=0, board_on=board_on)
        assert broken_ratings(reading) == []
        assert -1e-3 < reading.charge_amps < 0


def test_the_ratings_catch_a_pack_wired_straight_to_the_adc_and_a_small_heat_sink(spice):
    tb = spice("mc33340", cells=1)
    tb.text = tb.text.replace("R23 out0 a0", "R23 pack a0")
    assert broken_ratings(tb.settle(pack_in=0))[0].startswith("A0")
    assert broken_ratings(tb.settle(board_on=0, pack_v=1.5))[0].startswith("A0")
    assert broken_ratings(spice("mc33340").settle(supply_v=24))[0].startswith("Q1")


@pytest.mark.parametrize(
    ("chip", "settings", "channel", "trips"),
    [  # the chip's own thresholds, at the ADC
        ("sc1766", {"cold_c": -5, "hot_c": 60}, "A2", {-5: 0.7 * 5.85 / 2, 60: 0.2 * 5.85 / 2}),
        ("sc1766", {"ntc_ohms": "47k", "ntc_beta": 4090}, "A2", {0: 0.7 * 5.85 / 2, 55: 0.2 * 5.85 / 2}),
        ("u2402b", {"cold_c": 10}, "A2", {10: 4 / 2}),
        ("ltc4011", {}, "A1", {0: 1.991, 45: 0.943}),
        ("nt1", {}, "A2", {0: 1.80, 45: 0.90}),
        ("mc33340", {"hot_c": 45}, "A2", {0: 30e-6 * 33_900, 45: 30e-6 * 4_323}),
    ],
)
@pytest.mark.slow
def test_the_thermistor_crosses_the_chips_thresholds_within_a_degree(spice, chip, settings, channel, trips):
    tb = spice(chip, **settings)
    for trip_c, level_v in trips.items():
        assert tb.settle(pack_c=trip_c - 1).volts(channel) > level_v > tb.settle(pack_c=trip_c + 1).volts(channel)
    assert tb.settle(pack_in=0).volts(channel) > max(trips.values())  # An open thermistor reads as cold.


def test_the_ltc4011_is_told_that_it_has_no_thermistor(spice):
    assert 2.85 < spice("ltc4011", thermistor="off").settle().volts("A1") < 3.3


@pytest.mark.parametrize(
    ("chip", "channel", "ratio"), [("mc33340", "A1", 6), ("u2402b", "A1", 9), ("ltc4011", "A2", 11)]
)
def test_the_supply_is_read_before_the_source_and_does_not_move_with_the_current(spice, chip, channel, ratio):
    tb = spice(chip, supply=12)
    for charge_on in (0, 1):
        assert ratio * tb.settle(charge_on=charge_on).volts(channel) == pytest.approx(12, rel=0.015)


@pytest.mark.parametrize("threshold_v", [2, 4])
@pytest.mark.parametrize("supply_v", [9.2, 21])
@pytest.mark.slow
def test_the_mc33340s_break_is_clean_and_the_current_returns_without_a_surge(spice, threshold_v, supply_v):
    tb = spice("mc33340", supply=supply_v)
    gate = "PWL(0 0 10m 0 10.001m 3.3 15m 3.3 15.001m 0 29m 0 29.001m 3.3)"
    values = tb.follow("Vcharge", gate, 0.034, pass_threshold_v=threshold_v)
    time_s, amps, pin_v = values["time"] - 0.009, values["vpack#branch"], values["a0"]
    assert amps.max() < 2.2
    assert amps[(time_s > 2e-3) & (time_s < 6e-3) | (time_s > 21e-3)] == pytest.approx(2, rel=0.03)
    assert abs(amps[(time_s > 7e-3) & (time_s < 20e-3)]).max() < 2e-3
    # Its conversion starts 11 ms into the break, and a count is 2 mV.
    assert pin_v[(time_s > 17e-3) & (time_s < 20e-3)] == pytest.approx(pin_v[time_s < 0][-1], abs=0.2e-3)


def test_plugging_the_supply_in_sends_no_charge_into_the_pack(spice):
    values = spice("sc1766").follow("Vsupply", "PWL(0 0 2m 0 3m 12)", 0.02, board_on=0, pass_threshold_v=2)
    assert abs(values["vpack#branch"]).max() < 0.01 and values["vs"][-1] > 11.9
