"""Finding the charges among trickle, rest and discharge that the voltage passes into gently."""

import numpy as np
import pytest

from made_up import HEADER, TIME, VOLTS, load, text

CHARGE = VOLTS[TIME < 3900]  # It peaks at 3700 s, and has fallen 12 mV a cell by the end.
SLOW_DISCHARGE = np.r_[4.9 + 1.33 * np.exp(-np.arange(1100) / 170), np.linspace(4.9, 4.3, 60)]


def settling(from_v, to_v, hours, tau_s=400):
    return to_v + (from_v - to_v) * np.exp(-np.arange(6, hours * 3600, 6) / tau_s)


def logged(*parts, amps=None, noise_v=0.0):
    volts = np.concatenate(parts)
    columns = [6 * np.arange(len(volts)), np.round(volts + np.random.default_rng(1).normal(0, noise_v, len(volts)), 3)]
    columns += [np.repeat(amps, [len(part) for part in parts])] if amps else []
    return text(HEADER[: len(columns)], list(zip(*columns, strict=True)))


def span_min(charge):
    return charge.time_s[0] / 60, charge.time_s[-1] / 60


@pytest.mark.parametrize("noise_v", [0, 0.004])
@pytest.mark.parametrize(("hours", "to_v"), [(0.5, 5.9), (2, 5.6), (7, 5.95), (20, 6.1)])
@pytest.mark.slow
def test_trickle_is_no_part_of_a_charge_with_only_a_voltage(hours, to_v, noise_v):
    charge = load(logged(CHARGE, settling(CHARGE[-1], to_v, hours), noise_v=noise_v))
    assert span_min(charge)[0] == 0 and 64 <= span_min(charge)[1] <= 80
    assert any("going by the voltage alone" in note for note in charge.notes)


def test_the_charge_ends_where_the_fall_steepens_at_once():
    assert span_min(load(logged(CHARGE, settling(CHARGE[-1], 5.9, 3)))) == pytest.approx((0, 65), abs=0.2)


@pytest.mark.parametrize(("hours", "to_v"), [(1, 5.6), (16, 5.6), (30, 6.1)])
@pytest.mark.slow
def test_a_trickle_that_puts_in_more_than_the_charge_is_still_left_out(hours, to_v):
    charge = load(logged(CHARGE, settling(CHARGE[-1], to_v, hours), amps=[2, 0.2]))
    assert span_min(charge) == pytest.approx((0, 65), abs=0.2)


def test_a_stored_cells_false_peak_ends_nothing():
    stored = np.r_[np.linspace(5.0, 6.4, 20), settling(6.4, 6.1, 1), np.linspace(6.1, 6.3, 1200)]
    charge = load(logged(stored), cells=4)
    assert span_min(charge) == pytest.approx((0, 182), abs=0.3) and charge.guessed_rate_c == pytest.approx(
        0.33, abs=0.01
    )


@pytest.mark.parametrize("amps", [None, [2, 0.1, 0.1]])
def test_a_pack_whose_voltage_rises_as_it_cools_in_trickle_is_not_charged_again(amps):
    charge = load(logged(CHARGE, settling(CHARGE[-1], 5.6, 1), np.linspace(5.6, 5.7, 4000), amps=amps))
    assert span_min(charge) == pytest.approx((0, 65), abs=0.2)


@pytest.mark.parametrize(
    "between",
    [
        [SLOW_DISCHARGE],
        [settling(CHARGE[-1], 5.6, 1), SLOW_DISCHARGE[130:]],
        [SLOW_DISCHARGE, settling(4.3, 4.85, 1, 200)],
        [settling(CHARGE[-1], 5.6, 2), np.full(40, 0.0), np.full(100, 4.9)],
    ],
    ids=["discharge", "rest, discharge", "discharge, rest", "another pack"],
)
def test_each_charge_of_several_is_found_with_its_fall(between):
    content, cycle_min = logged(CHARGE, *between, CHARGE, *between, CHARGE), (len(CHARGE) + sum(map(len, between))) / 10
    for number in range(3):
        charge = load(content, segment=number + 1, cells=4)
        assert span_min(charge) == pytest.approx((number * cycle_min, number * cycle_min + 65), abs=1)
        assert any(f"number {number + 1} of 3" in note for note in charge.notes)
