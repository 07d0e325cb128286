"""What each release offered, and what its users stored. A folder here is named for its commit, and never changes."""

import csv
import json
import os
import pty
import shutil
import sys
import threading
import tomllib
from pathlib import Path

import pytest

from nickeltwin.base.tools import run
from nickeltwin.sim import CHIP_NAMES, replay, simulate
from nickeltwin.sim.battery.scenario import build_scenario, scenario_text

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def breaks(released, now):
    found = []
    for subject, then in released.items():
        today = now.get(subject, {"offers": [], "demands": []})
        found += [f"{subject} has lost: {fact}" for fact in then["offers"] if fact not in today["offers"]]
        found += [f"{subject} now needs: {fact}" for fact in today["demands"] if fact not in then["demands"]]
    return found


def test_a_lost_name_and_a_new_input_are_breaks_and_a_new_output_is_not():
    released = {"core": {"offers": ["in a", "out b"], "demands": ["in a"]}, "gone": {"offers": ["x"], "demands": []}}
    now = {"core": {"offers": ["in a", "in c", "out d"], "demands": ["in a", "in c"]}}
    assert breaks(released, now) == ["core has lost: out b", "core now needs: in c", "gone has lost: x"]


@pytest.mark.parametrize(
    "part", ["python", "commands", *(pytest.param(part, marks=pytest.mark.slow) for part in ("json_keys", "verilog"))]
)
def test_every_released_interface_is_kept(root, part):
    now = json.loads(run([sys.executable, root / "tools/record_interface.py", part]).stdout)[part]
    assert RELEASES
    for release in RELEASES:
        assert breaks(json.loads((release / "interface.json").read_text())[part], now) == []


@each_release
@pytest.mark.parametrize("name", ["battery", "scenario"])
def test_a_stored_file_opens_whole(release, name):
    path = release / f"{name}.toml"
    stored = tomllib.loads(path.read_text())
    opened = tomllib.loads(scenario_text(build_scenario(path, None, {}, {}, chips=CHIP_NAMES)))
    for table in ("battery", "charge"):
        assert opened[table].items() >= stored[table].items()
    assert (opened["description"], opened.get("settings")) == (stored["description"], stored.get("settings"))
    assert (opened.get("events"), opened.get("ranges")) == (stored.get("events"), stored.get("ranges"))
    for chip in CHIP_NAMES:
        assert simulate(chip, **{name: path}).battery.capacity_mah == stored["battery"]["capacity_mah"]


@each_release
def test_a_stored_monitor_log_replays(release):
    with (release / "monitor.csv").open() as file:
        rows = list(csv.DictReader(file))
    peak = max(rows, key=lambda row: float(row["voltage_V"]))
    result = replay("mc33340", release / "monitor.csv", cells=4, smooth=0)
    assert result.stop.reason == "neg_dv"
    assert 0 < result.stop.time_s - float(peak["time_s"]) < 60


@each_release
@pytest.mark.slow
def test_monitor_goes_on_in_a_stored_log_with_the_released_line(release, cli):
    stored = Path(shutil.copy(release / "monitor.csv", "log.csv")).read_text()
    (board, port), done = pty.openpty(), threading.Event()

    def send():
        while not done.wait(0.1):
            os.write(board, b"0001000.0,06.040,trickle,neg_dv\n")

    (sender := threading.Thread(target=send)).start()
    try:
        told = json.loads(cli("monitor", os.ttyname(port), "-o", "log.csv", "--duration", 1, "--json").stdout)
    finally:
        done.set()
        sender.join()
        os.close(board)
        os.close(port)
    assert told["last"].items() >= {"time_s": 1000, "voltage_v": 6.04, "stop_reason": "neg_dv"}.items()
    no_temperature = "," if "temperature_C" in stored else ""
    assert Path(told["log"]).read_text() == stored + f"1000.0,6.040,trickle,neg_dv{no_temperature}\n" * told["samples"]
