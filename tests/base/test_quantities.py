"""The one parser of numbers with units."""

import random
import re

import pytest

from nickeltwin.base import InputError
from nickeltwin.base.durations import spoken
from nickeltwin.base.errors import in_range
from nickeltwin.cli.words import settings_line
from nickeltwin.sim import CHIP_NAMES, simulate
from nickeltwin.sim.chips import get_chip
from nickeltwin.sim.circuit.parts import E96, spelled


def read(text, unit):
    return in_range("it", text, -1e12, 1e12, unit)


LABELS = {
    "mAh": {"2000mAh": 2000, "2.5Ah": 2500, "2,5 Ah": 2500, "800 MAH": 800, "2 000 mAh": 2000, "3.0": 3, "2k": 2000},
    "A": {"1.3A": 1.3, "500 mA": 0.5, "500ma": 0.5, "0,100": 0.1, "1,30 a": 1.3, "250m": 0.25},
    "C": {"C/2": 0.5, "0.5C": 0.5, "c / 10": 0.1, "2C": 2, "1/3C": 1 / 3, "2C/3": 2 / 3, "\u00bdC": 0.5},
    "V": {"12V": 12, "3V3": 3.3, "500mV": 0.5, "12 volts": 12},
    "mV": {"2mV": 2, "0.002V": 2, "300 µV": 0.3},
    "s": {"2h": 7200, "90min": 5400, "90m": 5400, "1h 30min": 5400, "1:30:00": 5400, "50ms": 0.05, "2 Days": 172800},
    "min": {"106min": 106, "2.5h": 150, "90 s": 1.5},
    "°C": {"20°C": 20, "20C": 20, "68 °F": 20, "\u22125 \u2103": -5, "293.15K": 20, "-4F": -20, "20 degC": 20},
    "K": {"3750K": 3750, "3.75k": 3750, "2 °C": 2},
    "ohm": {"6k8": 6800, "6.8k": 6800, "6K8": 6800, "100m": 0.1, "0R1": 0.1, "R47": 0.47, "1M": 1e6, "4M7": 4.7e6}
    | {
        "220R": 220,
        "10 k\u03a9": 1e4,
        "1 MOhm": 1e6,
        "50 mOhm": 0.05,
        "1Meg": 1e6,
        "1,000,000": 1e6,
        "1.000,5": 1000.5,
    },
    "F": {"10nF": 1e-8, "10n": 1e-8, "4N7": 4.7e-9, "4u7": 4.7e-6, "0.1 \u00b5F": 1e-7, "22 pF": 22e-12, "1e-08": 1e-8},
    "H": {"10uH": 1e-5, "4\u00b57": 4.7e-6},
    "Hz": {"800Hz": 800, "1.5 kHz": 1500, "1k5": 1500, "1mhz": 1e6},
    "": {"50%": 0.5, "-2 %": -0.02, "1/4": 0.25, "0,25": 0.25},
}


@pytest.mark.parametrize("unit", LABELS)
def test_a_label_is_read_in_the_arguments_unit(unit):
    assert {text: read(text, unit) for text in LABELS[unit]} == pytest.approx(LABELS[unit], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "unit", "advice"),
    [
        ("1.3A", "mAh", "That is a current. Write a capacity as in 2000mAh"),
        ("2000mAh", "A", "That is a capacity. Write a current as in 1.3A"),
        ("1.3A", "C", "Write a charge rate as in 0.5C or C/2"),
        ("C/2", "A", "Write a current"),
        ("C/0", "C", "Write a charge rate"),
        ("C/2", "", "Write a plain number"),
        ("12V", "s", "That is a voltage. Write a time"),
        ("10nF", "ohm", "That is a capacitance. Write a resistance as in 6k8"),
        ("1h30", "s", "Write a time"),
        ("1:30", "s", "Write a time"),
        ("2,000mAh", "mAh", "write 2000 or 2.000"),
        ("1.2.3", "V", "not a number"),
        ("1 2", "V", "not a number"),
        ("5mHz", "Hz", "Write a frequency"),
        ("", "V", "Write a voltage"),
        ("9" * 100_000 + "x", "V", "Write a voltage"),
    ],
    ids=lambda value: value[:12],
)
def test_a_unit_of_the_wrong_kind_or_a_doubtful_number_is_refused_with_an_example(text, unit, advice):
    with pytest.raises(InputError, match=advice):
        read(text, unit)


def test_the_parser_reads_back_each_form_of_number_that_the_product_prints():
    chance = random.Random(1)
    for _ in range(500):
        for unit, decades in (("ohm", (-3, 7)), ("F", (-12, -3)), ("H", (-9, -2))):
            value = float(f"{chance.choice(E96)}e{chance.randint(*decades)}")
            assert read(spelled(value, unit), unit) == value
            exact = value * chance.uniform(1, 2)
            assert read(spelled(exact, unit, 4), unit) == pytest.approx(exact, rel=5e-4, abs=0)
        seconds = 10 ** chance.uniform(-6, 7.5)
        assert read(spoken(seconds), "s") == pytest.approx(seconds, rel=0.05)
        setting = chance.choice(get_chip(chance.choice(CHIP_NAMES)).circuit.accepted())
        value = chance.choice(setting.choices) if setting.choices else float(f"{chance.uniform(*setting.span):.6g}")
        assert setting.parse(f"{value} {setting.unit}") == setting.parse(str(value)) == value


def test_the_pack_and_the_settings_of_an_answer_can_be_typed_back_in():
    chance = random.Random(2)
    for chip in CHIP_NAMES * 5:
        numbers = {"capacity": chance.randint(20, 9999), "rate": round(chance.uniform(0.1, 2), 2)}
        numbers |= {"soc": chance.randint(0, 99) / 100, "ambient": chance.randint(-200, 400) / 10}
        numbers |= {"supply": chance.randint(90, 180) / 10}
        first = simulate(chip, duration=0.001, **numbers)
        texts = re.fullmatch(r"4 x (.*) NiMH at (.*), from (.*) full, in (.*), on (.*)\.", first.notes[0]).groups()
        settings = dict(pair.split("=") for pair in settings_line(first.settings).split(", "))
        again = simulate(chip, duration="1 ms", settings=settings, **dict(zip(numbers, texts, strict=True)))
        assert again.notes == first.notes and settings_line(again.settings) == settings_line(first.settings)
