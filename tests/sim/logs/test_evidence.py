"""Where a log's words and its figures disagree, and where following an error's advice leads."""

import re
import shlex

import numpy as np
import pytest

from nickeltwin.base import InputError

from made_up import DEGREES, DISCHARGE, HEADER, TIME, VOLTS, load, rows, stamp, text, timed


def steps(*parts, header=("state", "time_s", "voltage_V", "current_A")):
    """Each part is a state, its voltages and its current."""
    body = [[state, f"{v:.3f}", amps] for state, volts, amps in parts for v in volts]
    return text(header, [[state, str(6 * i), v, amps][: len(header)] for i, (state, v, amps) in enumerate(body)])


def span(charge):
    return pytest.approx((charge.time_s[0] / 6, charge.time_s[-1] / 6), abs=3)


@pytest.mark.parametrize("amps", ["-1", "1", "1.5", None])
@pytest.mark.parametrize("names", [("CC_DChg", "CC_Chg"), ("CC", "CC"), ("charge", "discharge"), ("Chg-", "7")])
def test_the_charge_is_found_whatever_the_states_are_called(names, amps):
    content = steps((names[0], DISCHARGE, amps or ""), (names[1], VOLTS, "1.5" if amps else ""))
    charge = load(content, cells=4)
    assert span(charge) == (900, 1599)
    assert any("state column" in warning for warning in charge.warnings) == (names[1] in ("discharge", "7"))


def test_cycles_with_one_unsigned_current_and_no_rest_come_apart():
    content = steps(*[("", DISCHARGE, "1.5"), ("", VOLTS, "1.5")] * 2, ("", DISCHARGE[:300], "1.5"))
    assert (span(load(content, segment=1)), span(load(content, segment=2))) == ((900, 1599), (2500, 3199))
    with pytest.raises(InputError, match="has 2 charge"):
        load(content, segment=3)


@pytest.mark.parametrize(("options", "before"), [({"cells": 4}, []), ({}, [("", [5.3] * 30, "0")]), ({}, [])])
def test_part_of_a_discharge_is_no_charge(options, before):
    with pytest.raises(InputError, match="discharge"):
        load(steps(*before, ("", np.linspace(5.1, 4.9, 400), "1")), **options)


def test_a_full_pack_and_a_stored_one_are_charges_though_they_fall():
    assert span(load(steps(("", np.linspace(6.1, 5.95, 100), "1.5")), cells=4)) == (0, 99)
    false_peak = np.maximum(VOLTS, 5.8) + 0.6 * np.exp(-TIME / 400)
    assert span(load(steps(("", false_peak, "1.5")), cells=4)) == (0, 699)


def test_with_no_current_a_second_charge_is_no_recovery_and_a_recovery_no_charge():
    options = {"header": ("state", "time_s", "voltage_V")}
    assert span(load(steps(("", VOLTS, ""), ("", VOLTS[60:], ""), **options), cells=4, segment=2)) == (700, 1339)
    with pytest.raises(InputError, match="no charge"):
        load(steps(("", DISCHARGE, ""), ("", 4.5 - 0.5 * np.exp(-TIME / 200), ""), **options), cells=4)


def test_a_current_that_never_moves_does_not_hide_the_charger_switching_off():
    assert span(load(steps(("", VOLTS[:560], "1.5"), ("", [5.7] * 100, "1.5")), cells=4)) == (0, 559)


def test_with_no_header_the_current_is_the_column_that_moves():
    measured = 1.5 + 0.03 * np.sin(TIME)
    body = [[row[0], row[1], "2.000", f"{amps:.3f}"] for row, amps in zip(rows(), measured, strict=True)]
    assert load(text(None, body), cells=4, smooth=0).current_a == pytest.approx(measured, abs=1e-3)
    assert load(text(None, [row[:3] for row in body]), cells=4).current_a is None


@pytest.mark.parametrize("title", ["System temperature (C)", "chargerTemp", "T_heatsink [C]", "Gerätetemperatur [°C]"])
def test_the_chargers_own_temperature_is_not_the_cells(title):
    charge = load(text([*HEADER[:3], title]))
    assert charge.temperature_c is None and any(title in note for note in charge.notes)
    assert load(text([*HEADER[:3], title]), columns="temperature=4").temperature_c is not None


def test_a_temperature_of_no_known_part_is_judged_by_its_course():
    warming = [[*row[:3], f"{45 - 20 * np.exp(-t / 300):.1f}"] for row, t in zip(rows(), TIME, strict=True)]
    assert load(text([*HEADER[:3], "Widget temp"], warming)).temperature_c is None
    assert load(text([*HEADER[:3], "Widget temp"])).temperature_c is not None
    assert load(text([*HEADER[:3], "Cell temp"], warming)).temperature_c is not None


@pytest.mark.parametrize("other", ["Temperature", "Temp 2", "NTC temp (C)"])
@pytest.mark.parametrize("title", ["Pack temp", "Battery Temperature (C)", "T_batt [C]", "Tpack", "Probe temp"])
@pytest.mark.slow
def test_the_packs_temperature_is_used_though_it_is_steady(title, other):
    charge = load(text([*HEADER[:3], other, title], [[*row, "22.5"] for row in rows()]))
    assert charge.temperature_c == pytest.approx(22.5)


def test_a_pack_probe_that_is_not_fitted_gives_way_and_the_answer_says_why():
    charge = load(text([*HEADER, "Pack temp"], [[*row, "-127"] for row in rows()]), smooth=0)
    assert charge.temperature_c == pytest.approx(DEGREES)
    assert "column 5 ('Pack temp') for the temperature, since it never changes" in charge.notes[0]
    alone = load(text([*HEADER[:3], "Pack temp"], rows(degrees=lambda _: "-127")))
    assert alone.temperature_c is None and any("no probe" in note for note in alone.notes)


def test_another_devices_readings_are_not_the_batterys():
    others = series(("pack_voltage", 1, 1), ("kitchen_temperature", 3, 1), ("washer_current", 2, 5))
    beside = text(["time_s", "CH1 voltage", "CH1 current", "CH1 temp", "CH2 voltage"], [[*r, r[1]] for r in rows()])
    assert any("Did not take 'kitchen_temperature'" in note for note in load(others).notes)
    for charge in (load(others), load(beside, channel=2)):
        assert charge.current_a is None and charge.temperature_c is None


def test_what_cuts_a_charge_short_is_told():
    halved = load(steps(("", VOLTS[:500], "2"), ("", VOLTS[500:] - 0.1, "1")), cells=4)
    assert "stepped at 49.9 min" in halved.warnings[0] and "at 1 A" in halved.warnings[0]
    body = [[str(t + 4000 * (t > 1200)), *row[1:]] for t, row in zip(TIME, rows(), strict=True)]
    assert "may have cut one charge in two" in load(text(body=body)).warnings[0]


def test_the_columns_are_always_named():
    assert "the voltage is column 2 ('voltage_V'), the current is column 3" in load(text()).notes[0]


@pytest.mark.parametrize("reading", ["-127", "85", "0", "6553.5", "nan"])
@pytest.mark.parametrize("lost", [range(0, 700, 30), range(300, 340)], ids=["now and then", "for minutes"])
def test_a_probes_dropouts_are_bridged(reading, lost):
    charge = load(text(body=[[*row[:3], reading if i in lost else row[3]] for i, row in enumerate(rows())]), smooth=0)
    assert charge.temperature_c == pytest.approx(DEGREES, abs=0.11) and "bridged" in charge.warnings[0]


def test_an_hour_in_which_the_voltage_moved_is_a_gap_and_no_clock():
    body = [[str(t), f"{4 * 1.3 + t / 8000:.3f}", "1"] for t in [*range(0, 1800, 6), *range(5400, 7200, 6)]]
    assert not any("clock" in warning for warning in load(text(HEADER[:3], body), cells=4).warnings)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(("late_s", "told"), [(0.021, "21 ms"), (1.5, "1.5 s"), (6, "6 s")])
def test_rows_whose_time_steps_back_slightly_are_put_in_order(late_s, told, newest_first):
    body = rows()
    for row in (500, 300, 1):
        body.insert(row + 1, [f"{TIME[row] - late_s:g}", *body[row][1:]])
    charge = load(text(body=body[::-1] if newest_first else body), smooth=0)
    assert (np.diff(charge.time_s) >= 0).all() and (len(charge.time_s), charge.time_s[-1]) == (703, TIME[-1])
    assert any(f"steps back 3 time(s), by {told}" in note for note in charge.notes)


def test_seconds_to_three_places_are_not_thousands():
    content = timed("time_s", lambda t: f"{t / 6 + 0.5 * (t % 12 > 0):g}".replace(".5", ".500")).replace(",", ";")
    assert load(content, smooth=0).time_s[-1] == 699.5


def two_packs(first, second):
    shifted = [[second, t, f"{float(v) * 1.25:.3f}", *rest] for t, v, *rest in rows()]
    return text(["slot", *HEADER], [[first, *row] for row in rows()] + shifted)


def series(*names):
    lines = (f"{row[0]},{name},{float(row[column]) * gain:.3f}\n" for row in rows() for name, column, gain in names)
    return "time_s,topic,value\n" + "".join(lines)


TWO_SERIES = series(("left/voltage", 1, 1), ("left/temp", 3, 1), ("right/voltage", 1, 1.25), ("right/temp", 3, 1.5))


@pytest.mark.parametrize(
    ("content", "channel"),
    [
        (two_packs("A", "B"), "b"),
        (two_packs("CH01", "CH02"), 2),
        (TWO_SERIES, "right/voltage"),
        (text(["time_s", "U left [V]", "U right [V]"], [[t, v, f"{float(v) * 1.25}"] for t, v, *_ in rows()]), "right"),
    ],
    ids=["letters", "numbers", "series", "side by side"],
)
def test_a_channel_goes_by_its_name_or_number(content, channel):
    charge = load(content, channel=channel, cells=5, smooth=0)
    assert charge.voltage_v == pytest.approx(1.25 * VOLTS, abs=1e-3)
    assert content != TWO_SERIES or charge.temperature_c == pytest.approx(1.5 * DEGREES)


@pytest.mark.parametrize(
    "content",
    [
        text(["a", "b", "c", "d"]),
        text(None),
        text(["time_s", "Voltage 1", "x", "Voltage 2"]),
        text(["time_s", "Voltage a", "x", "Voltage b"]),
        text(["time_s", "Voltage [kV]", "x", "y"]),
        text(["time_s", "Voltage [V]", "x", "y"], rows(volts=lambda v: f"{v * 1000:.0f}")),
        text(body=rows(volts=lambda v: f"{v * 2.5:.3f}")),
        text(body=rows(volts=lambda v: f"{v * 0.7:.3f}")[:500]),
        *(timed("time", lambda t, unit_s=unit_s: repr(t / unit_s)) for unit_s in (1e-6, 1e-3, 60, 3600, 86400)),
        text(["x", *HEADER[1:]], [[stamp("%H:%M")(int(row[0])), *row[1:]] for row in rows()[::10]]),
        "".join(f"$1;1;{t / 60};12000;{v * 1000:.0f};150;7;0\n" for t, v in zip(TIME, VOLTS, strict=True)),
        two_packs("pack one", "pack two"),
        TWO_SERIES,
    ],
    ids=lambda content: content[:24],
)
def test_an_errors_advice_leads_to_the_charge(content):
    options, errors = {}, []
    while len(errors) < 5:
        try:
            charge = load(content, **options)
            break
        except InputError as error:
            assert str(error) not in errors
            errors.append(str(error))
            option, value = re.search(r'as (?:in|with) --(\w+) ("[^"]+"|[^\s,]+)', str(error)).groups()
            given = dict(
                part.split("=")
                for part in (options.get("columns"), value)
                if part and option == "columns"
                for part in part.split(",")
            )
            options[option] = ",".join(map("=".join, given.items())) or shlex.split(value)[0]
    assert errors and 2900 < charge.time_s[-1] < 4200 and 1.25 < np.median(charge.voltage_v) / charge.cells < 1.7
