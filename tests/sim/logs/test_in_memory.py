"""The made-up charge as columns, rows, arrays and data frames."""

import io
from collections import namedtuple
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import CHIP_NAMES, Options, drive, fit, replay, simulate
from nickeltwin.sim.logs import load_charge

from made_up import DEGREES, EVENING, HEADER, TIME, VOLTS, assert_is_the_charge, rows, text

ARRAYS = (TIME, VOLTS, np.full(len(TIME), 1.5), DEGREES)
COLUMNS = dict(zip(HEADER, ARRAYS, strict=True))
READINGS = {title: COLUMNS[title] for title in HEADER[1:]}
ROWS = list(zip(*(column.tolist() for column in ARRAYS), strict=True))
ELAPSED = TIME.astype("timedelta64[s]")


class Index(np.ndarray):
    name = None


class Frame:
    """As much of a pandas DataFrame as the reader uses."""

    def __init__(self, columns, index=None, name=None):
        self.columns, self.items = list(columns), columns.items
        self.index = np.array(range(len(columns[self.columns[0]])) if index is None else index).view(Index)
        self.index.name = name

    def __getitem__(self, title):
        return dict(self.items())[title]


FORMS = {
    "arrays by name": COLUMNS,
    "lists in other units": {
        "t [min]": list(TIME / 60),
        "U [mV]": list(VOLTS * 1000),
        "I [mA]": [1500] * len(TIME),
        "Temp [F]": tuple(DEGREES * 1.8 + 32),
    },
    "dicts": [dict(zip(HEADER, row, strict=True)) for row in ROWS],
    "tuples": ROWS,
    "named tuples": list(map(namedtuple("Row", HEADER)._make, ROWS)),
    "rows of text under titles": [HEADER, *rows()],
    "a tuple of arrays": ARRAYS,
    "a tuple of lists": tuple(map(list, ARRAYS)),
    "an array": np.column_stack(ARRAYS),
    "an array on its side": np.array(ARRAYS, dtype=np.float32),
    "a structured array": np.rec.fromarrays(ARRAYS, names=HEADER),
    "datetimes": {"when": [EVENING + timedelta(seconds=int(t)) for t in TIME], **READINGS},
    "timedeltas": ([timedelta(seconds=int(t)) for t in TIME], *ARRAYS[1:]),
    "a frame": Frame(COLUMNS),
    "a frame with some rows taken out": Frame(COLUMNS, 2 * np.arange(len(TIME))),
    "a named index": Frame(READINGS, TIME / 60, "time_min"),
    "an index of numbers": Frame(READINGS, TIME),
    "an index of timedeltas": Frame(READINGS, ELAPSED),
    "an index of datetimes": Frame(READINGS, np.datetime64(EVENING, "ns") + ELAPSED),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form):
    assert_is_the_charge(load_charge(FORMS[form], smooth=0))


def test_a_third_array_of_degrees_is_no_current():
    charge = load_charge((TIME, VOLTS, DEGREES), smooth=0)
    assert charge.current_a is None and charge.temperature_c == pytest.approx(DEGREES)


def test_columns_and_period_work_as_for_a_file():
    scrambled = (DEGREES, VOLTS * 1000, TIME / 60, ARRAYS[2])
    assert_is_the_charge(load_charge(scrambled, columns="time=3:min,voltage=2:mV,current=4,temperature=1", smooth=0))
    named = dict(zip("abcd", ARRAYS, strict=True))
    assert_is_the_charge(load_charge(named, columns="time=a:s,voltage=b,current=c,temperature=d", smooth=0))
    for untimed in (VOLTS, (VOLTS, ARRAYS[2]), Frame(READINGS)):
        assert load_charge(untimed, period=6, smooth=0).time_s == pytest.approx(TIME)


def test_a_missing_value_is_dropped_and_its_row_is_named():
    charge = load_charge(COLUMNS | {"voltage_V": np.where(TIME == 60, np.nan, VOLTS)}, smooth=0)
    assert len(charge.time_s) == len(TIME) - 1 and "the first at row 11" in charge.warnings[0]


@pytest.mark.parametrize(
    ("log", "message"),
    [
        *((log, "must be a file's name, a dict of columns") for log in (7, b"a.csv", {1, 2}, io.StringIO(), VOLTS)),
        (np.zeros((2, 2, 2)), "must be a file's name"),
        ([(0, 5.2), 3], "must be a file's name"),
        (None, r"Options\(trace=True\)"),
        *((log, "has no rows") for log in ({}, [], [[]], {"time_s": []}, np.empty((0, 2)))),
        ({"time_s": TIME, "voltage_V": VOLTS[1:]}, "has 699 values, and the first has 700"),
        ({"time_s": TIME, "voltage_V": 5.6}, "a value for each row"),
        ({"time_s": TIME, "voltage_V": np.zeros((700, 2))}, "1-D array"),
        ({"time_s": TIME, "voltage_V": [[1, 2]] * 700}, "has no numbers"),
        ([*ROWS[:4], (1, 2), *ROWS[5:]], "row 5: it has 2 values"),
        (Frame(READINGS), "which column is the time"),
        ({"time_s": np.r_[TIME[:400], TIME[100:400]], "voltage_V": VOLTS}, "row 401: time runs backwards"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_anything_else_is_refused_with_its_cause(log, message):
    for job in (load_charge, fit, lambda log: replay("mc33340", log)):
        with pytest.raises(InputError, match=message):
            job(log)


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_the_replay_of_a_trace_stops_where_the_charge_did(chip):
    charged = simulate(chip, options=Options(trace=True))
    stop = replay(chip, charged.trace).stop
    assert (stop.reason, stop.time_s) == (charged.stop.reason, pytest.approx(charged.stop.time_s, abs=30))


@pytest.mark.slow
def test_a_day_of_pulsed_trickle_with_only_a_voltage_hides_no_charge():
    charged = simulate("u2402b", duration=72000, options=Options(trace=True))
    charge = load_charge((charged.trace["time_s"], charged.trace["voltage_V"]))
    assert (charge.time_s[0], charge.time_s[-1]) == pytest.approx((0, charged.stop.time_s), abs=40)


@pytest.mark.slow
def test_a_fit_from_memory_is_that_from_the_file():
    Path("log.csv").write_text(text())
    assert fit(COLUMNS, output="battery.toml").battery == fit("log.csv").battery
    assert "Fitted to a log" in Path("battery.toml").read_text()


PINS = {"time_s": [0, 0.5, 1], "vsen": np.array([1.5, 2.5, 1.5]), "t1": [None, "open", 0]}


@pytest.mark.parametrize(
    "table",
    [
        PINS,
        Frame(PINS),
        Frame({"Vsen [mV]": [1500, 2500, 1500]}, np.array([0, 500, 1000], "timedelta64[ms]")),
        [{"time_s": np.int64(0), "vsen": np.float32(1.5)}, {"time_s": 0.5, "vsen": np.int64(3)}, {"time_s": 1}],
    ],
    ids=["columns", "a frame", "an index of timedeltas", "rows of NumPy's numbers"],
)
def test_a_pin_table_in_memory(table):
    stop = drive("mc33340", table).stop
    assert (stop.reason, stop.time_s) == ("over_voltage", pytest.approx(0.5, abs=1e-4))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (7, "must be a file's name"),
        ([(0, 1.5), (1, 1.5), (2, 1.5)], "needs a header"),
        (PINS | {"vsen": [1.5, np.nan, 1.5]}, "row 2: vsen must be a finite number"),
        ([{"time_s": 0, 3: 1.5}, {"time_s": 1}], "unknown MC33340 pin"),
    ],
)
def test_a_pin_table_that_is_none_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        drive("mc33340", table)
