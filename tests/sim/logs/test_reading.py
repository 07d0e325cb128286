"""One made-up charge, saved in the ways that people save logs, must always read the same."""

import gzip
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import drive

from made_up import DEGREES, HEADER, TIME, VOLTS, assert_is_the_charge, load, rows, stamp, text, timed

LINES = text().splitlines(keepends=True)
FRENCH = text(["Temps (s)", "Tension (V)", "Intensité (A)", "Température (°C)"], delimiter=";").replace(".", ",")
WOBBLY = [[*row[:2], f"1.500000{index % 2}", row[3]] for index, row in enumerate(rows())]
SERIES = [(3, "pack_temp"), (1, "pack_voltage"), (2, "pack_current")]


def labelled(pattern):
    times = ({"clock": stamp("%H:%M:%S")(int(t)), "date": stamp("%Y-%m-%dT%H:%M:%SZ")(int(t))} for t in TIME)
    return "".join(pattern.format(*row, **time) + "\n" for row, time in zip(rows(), times, strict=True))


FORMS = {
    "semicolons, decimal commas": text(delimiter=";").replace(".", ","),
    "tabs": text(delimiter="\t"),
    "spaces": text(["Time [s]", "Voltage [V]", "Current [A]", "Temp [C]"], delimiter="   "),
    "spaces, decimal commas": text(delimiter=" ").replace(".", ","),
    "quoted decimal commas": text(cell='"{}"').replace(".", ","),
    "padded": text(cell="{:>14} "),
    "trailing delimiter": text().replace("\n", ",\n"),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": FRENCH.encode("utf-16"),
    "UTF-16 with no mark": FRENCH.encode("utf-16-le"),
    "Windows-1252": FRENCH.encode("cp1252"),
    "CR": text().replace("\n", "\r"),
    "CRLF": text().replace("\n", "\r\n"),
    "title and comments": "Charger X, run 4\nCells,4,,\n# a, b, c, d\n\n"
    + "".join([*LINES[:9], "# lunch\n", *LINES[9:]]),
    "commented header": "# " + text(),
    "repeated header, blank rows": "".join([*LINES[:99], "\n,,,\n", LINES[0], *LINES[99:]]),
    "torn last row": text() + "4200,5.",
    "units under the titles": text(["Time", "Voltage", "Current", "Temperature"], [["s", "V", "A", "°C"], *rows()]),
    "upper case": text([title.upper() for title in HEADER]),
    "German": text(["Zeit [sek]", "Spannung [V]", "Strom [A]", "Temperatur [°C]"]),
    "Spanish": text(["Tiempo (s)", "Tensión (V)", "Corriente (A)", "Temperatura (ºC)"]),
    "a supply and a cell too": text(
        ["Zeit [s]", "Spannung [V]", "Strom [A]", "Temp.extern [°C]", "Temp.intern [°C]", "SpannungZelle1 [V]"],
        [[*row, "40.0", "1.3"] for row in rows()],
    ),
    "an input voltage too": text(["Input voltage [V]", *HEADER], [["12.1", *row] for row in rows()]),
    "mV, mA, F": text(
        ["t/s", "U/mV", "I/mA", "T/°F"],
        rows(volts=lambda v: f"{v * 1000:.0f}", amps="1500", degrees=lambda d: f"{d * 1.8 + 32:.2f}"),
    ),
    "units in the cells": text(["time", "voltage", "current", "temp"], rows("{} s".format, "{:.3f} V".format, "1.5 A")),
    "negative charge current": text(body=rows(amps="-1.5")),
    "negatives in brackets": text(body=rows(amps="(1.5)")),
    "a minus behind": text(body=rows(amps="1.5-")),
    "units under some titles": text(HEADER, [["s", "V", "-", "-"], *rows()]).replace("\n", ",-\n"),
    "minutes": timed("Time (min)", lambda t: f"{t / 60:g}"),
    "milliseconds": timed("time_ms", lambda t: str(t * 1000)),
    "thousands": text(body=rows(time="{:,}".format), cell='"{}"'),
    "past midnight": timed("Time", stamp("%H:%M:%S")),
    "12-hour clock": timed("Time", stamp("%I:%M:%S %p")),
    "ISO": timed("Timestamp", stamp("%Y-%m-%dT%H:%M:%S+01:00")),
    "day first": timed("Datum", stamp("%d.%m.%Y %H:%M:%S")),
    "month first": timed("Date", stamp("%m/%d/%Y %H:%M:%S")),
    "Unix time": timed("time", lambda t: str(1_700_000_000 + t)),
    "microseconds": timed("t [\u00b5s]", lambda t: str(t * 10**6)),
    "nanoseconds": timed("time_ns", lambda t: str(t * 10**9)),
    "Unix nanoseconds": timed("timestamp", lambda t: str((1_700_000_000 + t) * 10**9)),
    "days": timed("Zeit [Tage]", lambda t: repr(t / 86400)),
    "a spreadsheet's dates": timed("Time", lambda t: repr(45356.4 + t / 86400)),
    "newest first": text(body=rows()[::-1]),
    "summer time": timed("Time", lambda t: stamp("%d.%m.%Y %H:%M:%S")(t + 3600 * (t > 1800))),
    "winter time": timed("Time", lambda t: stamp("%H:%M:%S")(t - 3600 * (t > 1800))),
    "a logger that restarts": timed("time_s", lambda t: str(t % 1500)),
    "step time first": text(["Time (s)", "Test_Time(s)", *HEADER[1:]], [[str(int(r[0]) % 900), *r] for r in rows()]),
    "a set point first": text(["Current [A]", *HEADER[:2], "Ichg meas [A]", HEADER[3]], [["2", *r] for r in WOBBLY]),
    "the charger's temperatures too": text(
        ["SysTemp [C]", "MOSFET temperature", "T_int [C]", "Kühlkörpertemperatur [°C]", *HEADER],
        [[str(30 + i / 20)] * 4 + row for i, row in enumerate(rows())],
    ),
    "the cell's temperature second": text(["Temperature", *HEADER[:3], "Cell temp"], [["23", *row] for row in rows()]),
    "numbers in the preamble": "".join(f"Setting {i}   0.0  1.0  2.0\n" for i in range(30)) + text(delimiter="\t"),
    "the same, with commas": "".join(f"{i},0.0,1.0,2.0\n" for i in range(30)) + text(),
    "labelled": "charger v1: ready\n" + labelled("{clock}|CHG|Batt: {1}|Ichg: {2}|Temp: {3}"),
    "labelled, with units": labelled("t={0}s U={1}V I={2}A T={3}C"),
    "labelled in words": labelled("Time: {0} s, Battery voltage: {1} V, Current: {2} A, Temperature: {3} \u00b0C"),
    "labelled for a plotter": labelled("time_s:{0},volts:{1},amps:{2},temp_c:{3}"),
    "labelled, a line each": labelled("[{clock}] Voltage = {1} V\n[{clock}] Current = {2} A\n[{clock}] Temp = {3} C"),
    "JSON lines": labelled('{{"time_s": {0}, "state": "fast", "vbat": {1}, "ibat": {2}, "tbat": {3}}}'),
    "Arduino's monitor": f"23:29:59.900 -> {','.join(HEADER[1:])}\n" + labelled("{clock}.123 -> {1},{2},{3}"),
    "PlatformIO's monitor": labelled("{clock}.500 > V: {1} I: {2} Temp: {3}"),
    "named series": "entity_id,state,last_changed\n"
    + "".join(labelled(f"sensor.{name},{{{i}}},{{date}}") for i, name in SERIES)
    + labelled("sensor.room_temperature,19,{date}"),
    "iCharger DUO": "@Model:X;\n"
    + "".join(
        f"$1;1;{t * 1000};1;0;150;12000;{v * 1000:.0f};7;300;{d * 10:.0f};0;0;17\n$1;128;{t * 1000};1;2;3;4;55\n"
        for t, v, d in zip(TIME, VOLTS, DEGREES, strict=True)
    ),
    "a summary above": "Time (min),Voltage (V),Current (A),Temp (C)\n70,6.2,1.5,35\n\n" + text(),
    "a Greek mu": timed("time_\u03bcs", lambda t: str(t * 10**6)),
    "millisecs": timed("Time in millisecs", lambda t: str(t * 1000)),
    "month names": timed("Date", stamp("%d-%b-%Y %H:%M:%S")),
    "days and a clock": timed("time", lambda t: f"0 days {timedelta(seconds=t)}"),
    "a colon before the milliseconds": timed("Time", stamp("%m/%d/%Y %H:%M:%S:250")),
    "two hours on": timed("Time", lambda t: stamp("%Y-%m-%d %H:%M:%S")(t + 7200 * (t > 1800))),
    "a logger that learns the date": timed("time_s", lambda t: str(t + 1_700_000_007 * (t > 600))),
    "a prefix for each cell": text(body=[[*r[:2], ("1.5 A", "1500 mA")[i % 2], r[3]] for i, r in enumerate(rows())]),
    "thousands of mA": text([*HEADER[:2], "Current (mA)", HEADER[3]], rows(amps='"1,500"')),
    "amp-hours beside amps": text(["Amp-hr", *HEADER[:2], "Amps", HEADER[3]], [[row[0], *row] for row in rows()]),
    "only units": labelled("{0}s {1}V {2}A {3}C"),
    "ESP-IDF": "".join(f"I ({int(t) * 1000}) charger: V={v} I={i} T={c}\n" for t, v, i, c in rows()),
    **{
        title: text([*HEADER[:3], title])
        for title in ("Temperature in \u00b0C", "Cell case temp", "charger_battery_temp", "Zellentemperatur")
    },
    "gzip": gzip.compress(text().encode()),
    "cheali-charger": "".join(
        f"$1;1;{t}.0;{v * 1000:.0f};1500;{t * 1500 // 3600};0;0;{d * 100:.0f};3000;12000;0;77\n$2;1;{t}.0;1;2;3;4;55\n"
        for t, v, d in zip(TIME, VOLTS, DEGREES, strict=True)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form):
    assert_is_the_charge(load(FORMS[form], smooth=0))


def test_icharger_rows_are_two_seconds_apart():
    charge = load("".join(f"$1;1;;12000;{v * 1000:.0f};150;0;0;300;245;7;42\n\n" for v in VOLTS), smooth=0)
    assert (charge.time_s[-1], charge.current_a[0], charge.temperature_c[0]) == (2 * (len(TIME) - 1), 1.5, 24.5)
    assert charge.voltage_v == pytest.approx(VOLTS)


def test_with_no_header_it_says_what_it_guessed():
    charge = load(text(None), cells=4, smooth=0)
    assert charge.voltage_v == pytest.approx(VOLTS) and charge.temperature_c is None
    assert any("guessed" in note and "column 2" in note for note in charge.notes)


def test_columns_go_by_title_or_position():
    content = text(["a", "b", "c", "d"], rows(volts=lambda v: f"{v * 1000:.0f}"))
    assert load(content, columns="time=1:s,voltage=b:mV", smooth=0).voltage_v == pytest.approx(VOLTS)


def test_a_period_stands_in_for_time():
    assert load("volts\n" + "".join(f"{v}\n" for v in VOLTS), period=6, smooth=0).time_s == pytest.approx(TIME)


def cycle(discharge_amps):
    discharge = [["", f"{v:.3f}", discharge_amps, "24"] for v in np.linspace(5.2, 4.0, 300)]
    rest = [["", "4.700", "0", "24"]] * 50
    body = [*discharge, *rest, *rows(), *rest, *discharge, *rows()[:200]]
    return text(body=[[str(6 * index), *row[1:]] for index, row in enumerate(body)])


@pytest.mark.parametrize("discharge_amps", ["-1.0", "1.0"])
def test_the_charges_are_found_among_discharge_and_rest(discharge_amps):
    longest, second = load(cycle(discharge_amps)), load(cycle(discharge_amps), segment=2, cells=4)
    assert (longest.time_s[0], longest.time_s[-1]) == (6 * 350, 6 * 1049)
    assert second.time_s[0] == pytest.approx(6 * 1400, abs=30)


def test_with_no_current_the_charger_switching_off_is_not_taken_for_a_drop():
    body = [row[:2] for row in rows()[:560]] + [[str(6 * index), "5.600"] for index in range(560, 700)]
    assert load(text(HEADER[:2], body), cells=4).time_s[-1] == pytest.approx(6 * 559, abs=6)


@pytest.mark.parametrize("smooth", [None, 0])
@pytest.mark.parametrize("count", [2, 3, 7])
def test_a_very_short_log_still_loads(count, smooth):
    charge = load("time_s,voltage_V,current_A\n" + "".join(f"{t},1.5,1\n" for t in range(count)), smooth=smooth)
    assert (charge.time_s[-1], charge.voltage_v[-1]) == (count - 1, 1.5)


def test_gaps_and_dropped_rows_are_reported():
    warnings = " ".join(load("".join([*LINES[:50], "5#7,?\n", *LINES[100:]])).warnings)
    assert "line 51" in warnings and "5.1 min" in warnings


def test_a_spreadsheets_error_cell_is_no_comment():
    assert "line 9" in " ".join(load("".join([*LINES[:8], "#VALUE!,5.2,1.5,24\n", *LINES[9:]])).warnings)


def lithium(amps=True):
    volts = np.minimum(3.5 + TIME / 3500, 4.2)
    taper = np.minimum(1, np.exp(-(TIME - 2450) / 700))
    body = [[str(t), f"{v:.3f}", f"{a:.3f}"][: 2 + amps] for t, v, a in zip(TIME, volts, taper, strict=True)]
    return text(HEADER[: 2 + amps], body)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (LINES[0], {}, "no rows"),
        (b"PK\x03\x04data", {}, "workbook"),
        (bytes(range(256)) * 9, {}, "not a text file"),
        ("".join([*LINES[:9], LINES[3], *LINES[9:]]), {}, "line 10: time runs backwards"),
        ("".join([*LINES[:9], "50,NaN,1.5,24\n", *LINES[10:]]), {}, "line 10: the voltage is NaN"),
        (b"%PDF-1.4\n" + text().encode(), {}, "binary file"),
        (np.arange(5000, 9000, dtype="<i4").tobytes(), {}, "binary file"),
        (gzip.compress(b"0" * 101 * 10**6, 1), {}, "unpacks to more than the limit of 100 MB"),
        (("1," * 100_000 + "1\n") * 3, {}, "limit of 1,000 columns"),
        (text(["time_ticks", *HEADER[1:]]), {}, "none of those known"),
        (text(["time_100ms", *HEADER[1:]]), {}, "none of those known"),
        (text([*HEADER[:2], "current_10mA", "x"]), {}, "none of those known"),
        (
            text(body=[[str(t), f"{7.4 + min(t, 3600) / 3600 - t // 3600 / 20}", "1", "0"] for t in TIME]),
            {},
            "2 lithium",
        ),
        (text(["Time (fortnights)", *HEADER[1:]]), {}, "none of those known"),
        (text(["time_s", "voltage_kV", "x", "y"]), {}, "none of those known"),
        (timed("time", lambda t: repr(t / 86400)), {"columns": "time=1:s"}, "Check the time's unit"),
        (text(body=rows(volts=lambda v: f"{v * 0.66:.3f}")[:500]), {}, "could be 1 lithium"),
        (text(body=rows(volts=lambda v: f"{v * 1.4:.3f}")[:500]), {}, "could be 2 lithium"),
        (text(["a", "b", "c", "d"]), {}, "--columns"),
        (text(None), {}, "which column is the voltage"),
        (text().replace(".", ","), {}, "decimal"),
        (text(["time_s", "Voltage 1", "x", "Voltage 2"]), {}, "may each be the voltage"),
        (text(["time_s", "Voltage [0.1 V]", "x", "y"]), {}, "unit"),
        (timed("time", lambda t: f"{t / 60:g}"), {}, "no unit"),
        (timed("time", stamp("%M:%S")), {}, "h:mm or m:ss"),
        (text(), {"cells": 2}, "4 would fit"),
        (text(), {"segment": 2}, "1 charge"),
        (text(), {"channel": 2}, "no channel column"),
        (text(), {"columns": "voltage=9"}, "no column 9"),
        (text(body=rows(volts=lambda v: f"{v * 2.5:.3f}")), {}, "fits 9 or 10 or 11 cells"),
        (lithium(), {"cells": 3}, "lithium or lead"),
        (lithium(amps=False), {"cells": 3}, "lithium"),
        (lithium(amps=False), {}, "lithium"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_doubtful_is_refused_with_its_cause(content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


TABLE = "time_s,vsen,t1\n0,1.5,open\n0.5,2.5,0\n1,1.5,0\n"


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace(",", ";").replace(".", ",").encode("utf-16"),
        ("Bench 3\n\n" + TABLE.upper().replace(",", "\t")).encode(),
        b'"Time [ms]","Vsen [mV]","t1"\r\n0,1500,Open\r\n500,2500,0\r\n1000,,\r\n',
    ],
)
def test_a_drive_table_goes_through_the_same_reader(content):
    Path("plain.csv").write_text(TABLE)
    Path("other.csv").write_bytes(content)
    assert drive("mc33340", "other.csv") == drive("mc33340", "plain.csv")
    assert drive("mc33340", "other.csv").stop.time_s == pytest.approx(0.5, abs=1e-4)


def test_a_drive_table_takes_small_units_of_time_and_refuses_an_unknown_one():
    Path("pins.csv").write_text("time_ns,vsen\n0,1.5\n2000000,1.5\n")
    assert drive("mc33340", "pins.csv").duration_s == pytest.approx(0.002)
    for title in ("time_ks", "time_100ms", "Time in blinks"):
        Path("pins.csv").write_text(f"{title},vsen\n0,1.5\n2,1.5\n")
        with pytest.raises(InputError, match="no unit of time"):
            drive("mc33340", "pins.csv")
