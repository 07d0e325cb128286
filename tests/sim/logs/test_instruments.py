"""Logs and pin tables as LabVIEW, circuit simulators and oscilloscopes save them."""

from pathlib import Path

import numpy as np
import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import drive

from made_up import DEGREES, HEADER, TIME, VOLTS, assert_is_the_charge, load, rows, text


def labview(titles, units, body, step, x_columns="One", segment_rows=1000):
    """``body`` has the time first."""

    def spread(key, cells):
        gap = [""] if x_columns == "Multi" else []
        return [key, *(part for cell in cells for part in (cell, *gap))]

    def row(time, *cells):
        if x_columns == "Multi":
            return [part for cell in cells for part in (time, cell)]
        return ["" if x_columns == "No" else time, *cells]

    lines = [["LabVIEW Measurement", ""], ["Writer_Version", "2"], ["X_Columns", x_columns], ["***End_of_Header***"]]
    for first in range(0, len(body), segment_rows):
        settings = {"Samples": segment_rows, "Date": "2025/03/14", "Time": f"09:12:{first % 60:02}.125"}
        settings |= {"X_Dimension": "Time", "X0": f"{first * step:.6E}", "Delta_X": f"{step:.6f}"}
        lines += [["", ""], ["Channels", str(len(titles))], spread("Y_Unit_Label", units)]
        lines += [spread(key, [str(value)] * len(titles)) for key, value in settings.items()]
        lines += [["***End_of_Header***"], ["X_Value", *row("X_Value", *titles)[1:], "Comment"]]
        lines += [row(*cells) for cells in body[first : first + segment_rows]]
    return text(None, lines, "\t")


@pytest.mark.parametrize("x_columns", ["One", "No", "Multi"])
@pytest.mark.parametrize(
    ("titles", "mark", "segment_rows"),
    [(["Voltage", "Current", "Temperature"], ".", 1000), (["Untitled", "Untitled 1", "Untitled 2"], ",", 1)],
)
@pytest.mark.slow
def test_a_labview_file(x_columns, titles, mark, segment_rows):
    content = labview(titles, ["Volts", "Amps", "Deg C"], rows(), 6, x_columns, segment_rows).replace(".", mark)
    charge = load(content, smooth=0)
    assert_is_the_charge(charge)
    assert len(charge.warnings) == 1 and ("6 s apart" in charge.notes[0]) == (x_columns == "No")


@pytest.mark.parametrize(
    "line",
    ["Sample Interval,6.0E+00", "# Log interval: 6000 ms", "Sampling period [min],0.1", "Sample Rate,0.16666667"],
)
def test_a_header_gives_the_step_unless_the_rows_or_the_user_do(line):
    untimed = f"Delta T,1.0\n{line}\n" + text(HEADER[1:], [row[1:] for row in rows()])
    assert_is_the_charge(load(untimed, smooth=0))
    assert load(untimed, period=3, smooth=0).time_s == pytest.approx(TIME / 2)
    assert load(f"{line}\n" + text(body=rows(time=lambda t: t // 2)), smooth=0).time_s == pytest.approx(TIME / 2)


def test_each_column_goes_by_its_own_time():
    slow = [[t, c] for t, _, _, c in rows()[::2]] + [["", ""]] * 350
    body = [[t, v, *other] for (t, v, _, _), other in zip(rows(), slow, strict=True)]
    charge = load(text(["time_s", "voltage_V", "time_s", "temperature_C"], body), smooth=0)
    assert charge.temperature_c == pytest.approx(DEGREES, abs=0.11)


@pytest.mark.parametrize("names", [True, False], ids=["wr_vecnames", "no names"])
@pytest.mark.parametrize("single", [True, False], ids=["wr_singlescale", "a time each"])
def test_ngspice_with_its_uneven_steps(names, single):
    times = np.r_[0, np.cumsum(np.random.default_rng(1).uniform(1, 11, 700))]
    volts = np.interp(times, TIME, VOLTS)
    body = [
        [f"{x: .8e}" for x in ((t, v, -1.5) if single else (t, v, t, -1.5))] for t, v in zip(times, volts, strict=True)
    ]
    header = [" time", "v(bat)", *([] if single else ["time"]), "vsense#branch"]
    charge = load(text(header if names else None, body, " "), smooth=0)
    assert charge.time_s == pytest.approx(times) and charge.voltage_v == pytest.approx(volts)
    assert not names or charge.current_a == pytest.approx(1.5)


@pytest.mark.parametrize(
    "titles",
    [
        ("V(n002)", "I(R1)", "V(temp)"),
        ("V(bat)", "I(V1)", "V(cell_temp)"),
        ("V(a)", "Ic(Q1)", "temp"),
        ("V(/VBAT)", "I(Vbat)", "temp"),
        ("V(out)", "@r1[i]", "temp"),
    ],
)
def test_spice_names(titles):
    assert_is_the_charge(load(text(["time", *titles, "V(vin)"], [[*row, "12"] for row in rows()], "\t"), smooth=0))


def test_a_thermistors_volts_are_no_temperature():
    charge = load(text(["time", "V(bat)", "I(R1)", "V(temp)"], rows(degrees=lambda d: f"{d / 10:.2f}")))
    assert charge.temperature_c is None and any("sensor's volts" in warning for warning in charge.warnings)


PINS = [["0", "1.5", "6"], ["0.5", "2.5", "6"], ["1", "1.5", "6"]]
EARLY = [[f"{float(t) - 0.75:e}", *rest] for t, *rest in PINS]
NAMES = ["time_s", "vsen", "vcc"]
PIN_TABLES = {
    "before the trigger": text(["Time [s]", "vsen", "vcc"], EARLY),
    "Keysight": text(["x-axis", "vsen", "vcc"], [["second", "Volt", "Volt"], *EARLY]),
    "Tektronix": "Model,MSO2024\nVertical Units,V,V\nVertical Offset,0,0\nLabel,vsen,vcc\n"
    + text(["TIME", "CH1", "CH2"], EARLY),
    "Siglent": "Record Length,Analog:3\nSample Interval,0.5\nSource,vsen,vcc\n"
    + text(["Second", "Volt", "Volt"], EARLY),
    "Rigol": "X,vsen,vcc,Start,Increment,\nSequence,Volt,Volt,-7.5e-01,5.0e-01\n0,1.5,6,\n1,2.5,6,\n2,1.5,6,\n",
    "LTspice": text(["time", "V(vsen)", "V(VCC)", "I(R1)"], [[*row, "0.002"] for row in PINS], "\t"),
    "ngspice": text(["time", "v(vsen)", "time", "v(vcc)"], [[t, a, t, b] for t, a, b in PINS], "  "),
    "ngspice's print": "Index  time  v(vsen)  v(vcc)\n------\n"
    + text(None, [[i, *r] for i, r in enumerate(PINS)], "\t"),
    **{f"LabVIEW, {x}": labview(NAMES[1:], ["Volts"] * 2, PINS, 0.5, x) for x in ("One", "No", "Multi")},
    "a stamp that is early": text(NAMES, [PINS[0], ["0.502", "2.5", "6"], *PINS[1:]]),
    "units under the titles": text(NAMES, [["s", "V", "V"], *PINS]),
    "a unit for the time alone": text(NAMES, [["s", "-", "-"], *PINS]),
    "a Markdown fence": f"```csv\n{text(NAMES, PINS)}```\n",
    "other units under them": "Time,vsen,vcc,note\n(ms),(mV),(V),\n0,1500,6,a\n500,2500,6,b\n1000,1500,6,c\n",
    "a note of three lines": 'time_s,vsen,note,vcc\n0,1.5,"a ""b""\n\n1, 2",6\n0.5,2.5,"c\nd",6\n1,1.5,,6\n',
    "titles of two lines": text(['"Time\n(s)"', '"vsen\n(V)"', "vcc"], PINS),
}


@pytest.mark.parametrize("form", PIN_TABLES)
def test_a_pin_table_as_an_instrument_saves_it(form):
    """The MC33340's Vsen is over its 2 V limit from 0.5 s after the first row."""
    Path("pins.txt").write_text(PIN_TABLES[form])
    result = drive("mc33340", "pins.txt")
    assert (result.stop.reason, result.stop.time_s) == ("over_voltage", pytest.approx(0.5, abs=1e-4))
    assert result.duration_s == pytest.approx(1, abs=1e-4)
    assert any("750 ms before its time 0" in each for each in result.warnings) == ("-7.500000e-01" in PIN_TABLES[form])


def test_a_note_with_a_line_break_moves_no_line_of_a_log():
    body = [[*row, '"one\ntwo"' if index == 3 else ""] for index, row in enumerate(rows())]
    assert_is_the_charge(load(text([*HEADER, "note"], body), smooth=0))
    body[9][1] = "NaN"
    with pytest.raises(InputError, match="line 12: the voltage is NaN"):
        load(text([*HEADER, "note"], body))


def test_pins_with_times_of_their_own_are_refused():
    Path("pins.txt").write_text("time,v(vsen),time,v(vcc)\n0,1.5,0,6\n1,1.5,2,6\n")
    with pytest.raises(InputError, match="columns of time that differ"):
        drive("mc33340", "pins.txt")


def test_a_header_may_give_the_step_as_a_clock_does():
    untimed = "Sampling interval,00:00:06\n" + text(HEADER[1:], [row[1:] for row in rows()])
    assert_is_the_charge(load(untimed, smooth=0))
