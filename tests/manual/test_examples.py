"""The manual's examples, against what the project prints."""

import re
import subprocess
import sys

import pytest

from nickeltwin.sim import CHIP_NAMES, describe
from nickeltwin.sim.chips import get_chip

from figures import page, plain


@pytest.mark.parametrize("name", ["README.md", "docs/python.md"])
def test_the_python_examples_run_and_print_what_they_say(root, name):
    examples = re.findall(r"```python\n(.*?)```", (root / name).read_text(), re.DOTALL)
    assert examples
    for example in examples:
        done = subprocess.run([sys.executable, "-c", example], capture_output=True, text=True)
        assert (done.stderr, done.stdout.splitlines()) == ("", re.findall(r"print\(.*\)  # (.*)", example))


def test_the_manual_shows_the_real_output(cli):
    output = plain(cli("simulate", "mc33340").stdout)
    assert output in page("README.md")
    assert output[: output.index(" At the stop")] in page("docs/why-it-stopped.md")


def test_the_page_on_ones_own_charger_shows_the_real_warning(cli):
    command, warning = re.search(r"```sh nickeltwin (.*?) ``` ```text (.*?) ```", page("docs/own-charger.md")).groups()
    assert plain(cli(*command.split()).stdout).endswith(warning)


@pytest.mark.parametrize("chip", CHIP_NAMES)
def test_a_chips_page_names_every_pin_and_setting(root, chip):
    text, described = (root / "docs/chips" / get_chip(chip).page).read_text(), describe(chip)
    names = [row["name"] for row in described.inputs + described.outputs]
    names += [setting.name for setting in get_chip(chip).circuit.SETTINGS]
    assert [name for name in names if f"`{name}`" not in text] == []


@pytest.mark.slow
def test_the_table_of_field_cases_is_current(cli):
    assert plain(cli("scenarios", "--run").stdout) in page("docs/field-cases.md")
