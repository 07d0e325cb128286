import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

PINS = "time_s,vsen\n0,1.5\n2,2.5\n3,2.5\n"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "nickeltwin.cli", "--help"], capture_output=True, text=True
    )
    assert "simulate" in done.stdout
    assert not [name for name in ("amaranth", "matplotlib", "numpy") if name in done.stderr]


def test_help_groups_the_commands_by_what_a_user_is_doing(cli):
    groups = {group.split(":")[0]: group for group in cli("--help").stdout.split("\n\n")}
    assert re.findall(r"^  (\w+)", groups["Run a twin"], re.MULTILINE) == ["simulate", "replay", "drive"]
    assert "monitor" in groups["Put one on an FPGA"] and "Commands" not in groups


def test_simulate_answers_in_words_and_writes_what_was_asked(cli):
    told = cli("simulate", "MC33340", "--plot", "a $plot$.png", "--csv", "a.csv", "--vcd", "a.vcd").stdout
    assert told.startswith("MC33340 ended fast charge at") and "-dV" in told and "mAh" in told
    assert Path("a $plot$.png").read_bytes().startswith(b"\x89PNG") and Path("a.vcd").exists()
    replayed = json.loads(cli("replay", "sc1766", "a.csv", "--json").stdout)["results"][0]
    assert replayed["log"]["cells"] == 4


@pytest.mark.slow
def test_all_compares_the_six_and_shares_out_the_settings(cli):
    options = ("--set", "timer_min=141", "--set", "sc1766.timer_min=160", "--duration", 60, "--csv", "all.csv")
    results = json.loads(cli("simulate", "all", *options, "--plot", "all.svg", "--json").stdout)["results"]
    assert [result["settings"].get("timer_min") for result in results] == [141, 141, None, 160, None, None]
    assert {result["outcome"] for result in results} == {"input_ended"}
    with Path("all.csv").open() as file:
        assert len({row["chip"] for row in csv.DictReader(file)}) == 6
    assert cli("simulate", "all", "--duration", 60).stdout.count("input ended") == 6


def test_drive_gives_the_documented_json(cli):
    Path("pins.csv").write_text(PINS)
    document = json.loads(cli("drive", "mc33340", "pins.csv", "--json", "--plot", "pins.png").stdout)
    (result,) = document["results"]
    assert document["format"] == 1
    assert result.keys() >= {
        "chip",
        "engine",
        "settings",
        "duration_s",
        "outcome",
        "stop",
        "phases",
        "edges",
        "warnings",
    }
    assert result["stop"] == {"reason": "over_voltage", "time_s": pytest.approx(2, abs=1e-5)}
    assert result["phases"][0] == {"phase": "fast", "start_s": 0.0}
    assert result["edges"][:2] == [{"time_s": 0.0, "pin": pin, "level": 1} for pin in ("vsen_gate", "fast_trickle")]


def test_drive_all_gives_each_chip_its_own_pins(cli):
    Path("pins.csv").write_text("time_s,vsen,vbt\n0,1.5,2.8\n2,2.5,0.1\n3,2.5,0.1\n")
    results = json.loads(cli("drive", "all", "pins.csv", "--json", "--plot", "all.png").stdout)["results"]
    reasons = [result["stop"] and result["stop"]["reason"] for result in results]
    assert reasons == ["over_voltage", "over_voltage", None, "under_voltage", None, None]


def test_with_no_compiler_it_uses_python_and_says_so(cli):
    Path("pins.csv").write_text(PINS)
    (result,) = json.loads(cli("drive", "mc33340", "pins.csv", "--json", PATH="", CXX="").stdout)["results"]
    assert result["engine"] == "python" and "No C++ compiler" in result["warnings"][0]


@pytest.mark.full_only("tests/released runs this command and asks for these keys")
def test_check_lists_its_checks(cli):
    checks = json.loads(cli("check", "sc1766", "--json").stdout)["checks"]
    assert checks[0].keys() >= {"chip", "name", "expected", "measured", "passed"}


@pytest.mark.parametrize(
    ("command", "word"),
    [
        ("chips", "ltc4011"),
        ("chips u2402b", "f_osc"),
        ("scenarios", "worn-cell"),
        ("sweep u2402b --runs 20 --plot s.png", "not the RTL"),
    ],
)
@pytest.mark.slow
def test_the_other_reports_print(cli, command, word):
    assert word in cli(*command.split()).stdout
    assert json.loads(cli(*command.split(), "--json").stdout)["format"] == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate mc3334", "Did you mean"),
        ("simulate mc33340 --set timer=71", "Did you mean 'timer_min'"),
        ("simulate mc33340 --set timer_min=72", "71, 106"),
        ("simulate mc33340 --set timer_min", "KEY=VALUE"),
        ("simulate mc33340 --cells 0", "cells"),
        ("simulate mc33340 --rate nan", "rate"),
        ("simulate mc33340 --engine fast", "engine"),
        ("simulate mc33340 --scenario worn", "worn-cell"),
        ("simulate mc33340 --plot plot.xyz", ".png"),
        ("simulate mc33340 --plot good.png --csv pins.csv/inside.csv", "cannot write"),
        ("simulate mc33340 --vcd good.vcd --vcd-window 0:100", "too long"),
        ("replay mc33340 missing.csv", "missing.csv"),
        ("replay mc33340 empty.csv", "empty"),
        ("drive mc33340 backwards.csv --vcd good.vcd", "line 3: time runs backwards"),
        ("drive mc33340 nan.csv", "line 2: vsen"),
        ("drive u2402b pins.csv", "unknown U2402B pin 'vsen'"),
        ("drive mc33340 pins.csv --csv pins.csv", "already an input"),
        ("export mc33340 --target vhdl", "target"),
        ("export mc33340 -o pins.csv", "not a folder"),
        ("build mc33340 --board icebraker", "icebreaker"),
        ("sweep mc33340 --runs 0", "runs"),
        ("monitor no-such-port", "cannot open"),
    ],
)
def test_bad_input_is_status_2_with_its_cause_and_leaves_no_file(cli, command, cause):
    given = {"pins.csv": PINS, "empty.csv": "", "backwards.csv": "time_s,vsen\n2,1.5\n1,1.5\n"}
    given["nan.csv"] = "time_s,vsen\n0,nan\n1,1.5\n"
    for name, text in given.items():
        Path(name).write_text(text)
    done = cli(*command.split(), status=2)
    assert cause in done.stderr and done.stdout == "" and len(done.stderr.splitlines()) == 1
    assert {path.name: path.read_text() for path in Path().rglob("*") if path.is_file()} == given
