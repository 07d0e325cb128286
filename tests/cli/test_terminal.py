"""Users' text cannot work the terminal, and running out of memory is a message."""

import sys
from pathlib import Path

import pytest

from nickeltwin import sim
from nickeltwin.cli import main, output

ODD, SPELT = "\x1b]0;x\x07\x9b\u202e", "\\x1b]0;x\\x07\\x9b\\u202e"


def test_a_description_and_a_files_name_stay_text(cli):
    Path("case.toml").write_text('format = 1\ndescription = "\\u001b]0;x\\u0007\\u009b\\u202e"\n')
    told = cli("simulate", "mc33340", "--scenario", "case.toml", "--duration", 1, "--csv", f"{ODD}.csv").stdout
    assert f"Wrote {SPELT}.csv" in told and told.count("]0;x") == 2 and told.replace("\n", "").isprintable()
    assert "Evidence: The last reading" in told and Path(f"{ODD}.csv").exists()


def test_so_are_they_in_our_errors_and_in_the_parsers(cli):
    told = cli("replay", "mc33340", f"{ODD}\n\r.csv", status=2).stderr
    assert f"{SPELT}\\n\\r.csv" in told and told.count("\n") == 1
    assert cli("chips", f"--{ODD}", status=2).stderr.replace("\n", "").isprintable()


def test_and_in_a_table(capsys):
    output.table([ODD], [[f"[red]{ODD}"]], title=ODD)
    told = capsys.readouterr().out
    assert told.count(SPELT) == 3 and "[red]" in told


def test_running_out_of_memory_is_a_message_and_leaves_no_file(monkeypatch, capsys):
    monkeypatch.setattr(sim, "simulate", lambda *arguments, **more: bytearray(1 << 62))
    monkeypatch.setattr(sys, "argv", ["nickeltwin", "simulate", "mc33340", "--csv", "out.csv"])
    for name in ("stdout", "stderr"):  # `main` replaces them.
        monkeypatch.setattr(sys, name, getattr(sys, name))
    for name in ("freeze", "set_threshold"):
        monkeypatch.setattr(main.gc, name, lambda *arguments: None)
    with pytest.raises(SystemExit) as ended:
        main.main()
    assert ended.value.code == 1 and "error: out of memory" in capsys.readouterr().err
    assert not list(Path().iterdir())
