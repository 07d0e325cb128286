"""One made-up charge, and ways to write it down."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from nickeltwin.sim.logs import load_charge

TIME = np.arange(0, 4200, 6)
VOLTS = np.round(4 * (1.45 - 0.2 * np.exp(-TIME / 300) + 0.12 * np.exp(-(((TIME - 3700) / 600) ** 2))), 3)
DEGREES = np.round(24 + TIME / 400, 1)
DISCHARGE = np.r_[np.linspace(5.5, 5.0, 20), np.linspace(5.0, 4.7, 850), np.linspace(4.7, 4.0, 30)]
HEADER = ["time_s", "voltage_V", "current_A", "temperature_C"]
EVENING = datetime(2025, 1, 31, 23, 30)


def rows(time=str, volts="{:.3f}".format, amps="1.500", degrees="{:.1f}".format):
    return [[time(int(t)), volts(v), amps, degrees(d)] for t, v, d in zip(TIME, VOLTS, DEGREES, strict=True)]


def text(header=HEADER, body=None, delimiter=",", cell="{}"):
    lines = ([header] if header else []) + (body or rows())
    return "".join(delimiter.join(map(cell.format, line)) + "\n" for line in lines)


def timed(title, time):
    return text([title, *HEADER[1:]], rows(time=time))


def stamp(pattern):
    return lambda t: (EVENING + timedelta(seconds=t)).strftime(pattern)


def assert_is_the_charge(charge):
    assert charge.cells == 4
    assert charge.time_s == pytest.approx(TIME)
    assert charge.voltage_v == pytest.approx(VOLTS)
    assert charge.current_a == pytest.approx(1.5)
    assert charge.temperature_c == pytest.approx(DEGREES)


def load(content, **options):
    Path("log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_charge("log.csv", **options)
