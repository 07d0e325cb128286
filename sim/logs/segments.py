"""Finding the charges in a log that also holds discharge and rest."""

import numpy as np

from ...base.durations import spoken
from ..numeric import Floats
from .chemistry import refuse_constant_voltage
from .course import end_of_fall, switching_off, switching_on, top_of
from .filters import running_median
from .log import Log

LONGEST_GAP_S = 3600.0
_LONGEST_PAUSE_S = 90.0
_SHORTEST_CHARGE_S = 20.0
_MOST_CYCLES = 2000
_LEAST_ON_CHARGE_V = 1.35  # A cell whose voltage falls on charge is full, and so stands higher.


def usual_current(amps: Floats) -> float:
    """The current at which the middle of the charge went in: pauses do not move it."""
    ordered = np.sort(np.abs(amps))
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def find_charges(log: Log, cells: int | None, *, keep_falls: bool) -> list[Log]:
    """Each stretch of fast charge, in order, with its current positive.

    The current says when something flows, and the voltage's course which way. A state column decides only what they
    leave open. In a log of voltage alone, a sudden fall is taken for the charger switching off, unless ``keep_falls``.
    """
    shortest_s = min(_SHORTEST_CHARGE_S, float(np.ptp(log.time_s)) / 2)
    present = log.voltage_v > 0.1  # Not an empty slot, or a reading that was skipped.
    if log.current_a is not None and not log.current_a.any():
        log.current_a = None
    if log.current_a is not None:
        flowing = present & (np.abs(log.current_a) > 0.02 * usual_current(log.current_a))
        choices = [[flowing & (log.current_a > 0), flowing & (log.current_a < 0)]]
        if log.stated is not None and not _is_measured(log):
            choices.insert(0, [mask & (log.stated > 0) for mask in choices[0]])
    else:
        choices = [[present]] if log.stated is None else [[present & (log.stated > 0)], [present]]

    for masks in choices:
        signed = len(masks) > 1 and min(mask.sum() for mask in masks) > 0.05 * sum(mask.sum() for mask in masks)
        charges = []
        for first, stretch in (each for mask in masks for each in _stretches(log, mask)):
            stretch = stretch.rows(stretch.voltage_v > 0.1)
            legs = [stretch] if signed else _between_discharges(stretch)
            for leg in (leg for leg in legs if len(leg.time_s) > 1):
                rested_v = log.voltage_v[first - 1] if first and leg.time_s[0] == log.time_s[first] else None
                charge = _trimmed(leg, keep_falls=keep_falls) if _is_charge(leg, rested_v, cells) else None
                if charge and len(charge.time_s) > 1 and np.ptp(charge.time_s) > shortest_s:
                    charges.append(charge)
        if charges:
            return _without_trickle(log, sorted(charges, key=lambda charge: charge.time_s[0]))
    return []


def _without_trickle(log: Log, charges: list[Log]) -> list[Log]:
    """Trickle follows a charge with no discharge between, and has far less current or stays well under its peak."""
    kept = charges[:1]
    for charge in charges[1:]:
        last, peak_v = kept[-1], np.percentile(kept[-1].voltage_v, 99)
        between = log.voltage_v[slice(*np.searchsorted(log.time_s, [last.time_s[-1], charge.time_s[-1]]))]
        if charge.current_a is None or last.current_a is None:
            weak = np.percentile(charge.voltage_v, 99) < 0.96 * peak_v and np.ptp(charge.voltage_v) < 0.04 * peak_v
        else:
            weak = charge.current_a.mean() < last.current_a.mean() / 3
        if not (weak and (between > 0.82 * peak_v).all()):
            kept.append(charge)
    return kept


def _is_measured(log: Log) -> bool:
    """A current that never moves may be only what the charger was set to."""
    return log.current_a is not None and bool(np.ptp(log.current_a))


def _stretches(log: Log, mask: np.ndarray) -> list[tuple[int, Log]]:
    """Runs of ``mask``, with their first rows. A pause does not end one, nor does a gap in which nothing was logged."""
    rows = np.flatnonzero(mask)
    if not len(rows):
        return []
    pause_s = max(_LONGEST_PAUSE_S, 3 * float(np.median(np.diff(log.time_s))))
    apart_s = np.diff(log.time_s[rows])
    paused = (apart_s > pause_s) & (np.diff(rows) > 1)
    ends = np.flatnonzero(paused | (apart_s > max(LONGEST_GAP_S, pause_s)) | (np.diff(log.part[rows]) != 0))
    bounds = zip(rows[np.r_[0, ends + 1]], rows[np.r_[ends, -1]], strict=True)
    return [(a, log.rows(slice(a, b + 1))) for a, b in bounds if log.time_s[b] > log.time_s[a]]


def _between_discharges(log: Log) -> list[Log]:
    """Many loggers give a discharge the same sign as a charge, and some start one as the other ends.

    A discharge is a fall of 6 % that lasts to the end, or that ends in the jump of a charge's start. The dip after a
    stored cell's false peak does neither. With no current to go by, a fall that takes a minute parts two charges.
    """
    volts, time_s = running_median(log.time_s, log.voltage_v, 60), log.time_s
    legs, start, searched = [], 0, 0
    while searched < len(volts) and len(legs) < _MOST_CYCLES:
        rest = volts[searched:]
        fallen = rest < 0.94 * np.maximum.accumulate(rest)
        if not fallen.any():
            break
        down = searched + int(np.argmax(fallen))
        top = searched + int(np.argmax(volts[searched:down]))
        risen = volts[down:] > 1.03 * np.minimum.accumulate(volts[down:])
        up = down + int(np.argmax(risen)) if risen.any() else len(volts)
        lowest = down + int(np.argmin(volts[down:up]))
        searched = up - int(np.argmin(volts[down:up][::-1]))  # Some loggers repeat the last reading for a while.
        sudden = up < len(volts) and (time_s[up] - time_s[searched - 1] <= 180 or up - searched <= 1)
        switched = not _is_measured(log) and volts[down] < 0.95 * np.interp(time_s[down] - 60, time_s, volts)
        if up == len(volts) or sudden or switched or volts[lowest] < 0.85 * volts[top]:
            if start < top and volts[top] > 1.002 * volts[start] and time_s[top] - time_s[start] > _SHORTEST_CHARGE_S:
                off = top + switching_off(time_s[top : lowest + 1], volts[top : lowest + 1])
                end = start + end_of_fall(time_s[start:off], volts[start:off], top - start)
                if end == off <= lowest:
                    end = _least_near(np.diff(log.voltage_v, prepend=np.nan), time_s, off)
                legs.append(log.rows(slice(start, end)))
            start = (
                len(volts) if _is_only_recovery(log, volts, lowest) else _least_near(log.voltage_v, time_s, lowest) + 1
            )
    return [*legs, log.rows(slice(start, None))]


def _least_near(values: Floats, time_s: Floats, row: int) -> int:
    """The median blurs a turn by half its span, so the logged rows say just where it is."""
    first, last = np.searchsorted(time_s, time_s[row] + np.array([-45, 45]))
    return int(first + np.argmin(np.nan_to_num(values[first : last + 1], nan=np.inf)))


def _is_only_recovery(log: Log, volts: Floats, lowest: int) -> bool:
    """After a discharge the voltage comes back a little by itself, and most of that at once."""
    after = volts[lowest:]
    if after.max() >= 1.15 * after[0]:
        return False
    if log.time_s[-1] - log.time_s[lowest] < 300:
        return True
    return not _is_measured(log) and after.max() - after[len(after) // 2] <= (after.max() - after[0]) / 4


def _is_charge(log: Log, rested_v: float | None, cells: int | None) -> bool:
    """A charge raises the voltage. But a full pack's falls from the start, so there the other signs decide."""
    volts = running_median(log.time_s, log.voltage_v, 60)
    if volts[-1] < 0.94 * volts.max() and volts[-1] < volts[0]:
        return False
    if volts.max() > 1.003 * volts[0] and volts[-1] >= 0.97 * volts[0]:
        return True
    if rested_v is not None and rested_v > 0.1 and abs(volts[0] / rested_v - 1) > 0.005:
        return bool(volts[0] > rested_v)
    if cells and volts[-1] < volts[0] and np.median(volts) / cells < _LEAST_ON_CHARGE_V:
        return False
    if log.stated is not None and np.median(log.stated):
        return bool(np.median(log.stated) > 0)
    return log.current_a is None or bool(np.median(log.current_a) > 0) or bool(volts[-1] > volts[0])


def _trimmed(log: Log, *, keep_falls: bool) -> Log:
    """Without what comes before and after the full current."""
    volts = running_median(log.time_s, log.voltage_v, 60)
    top = top_of(volts)
    filled = len(volts) if top is None else top + 1
    if log.current_a is not None:
        log.current_a = -log.current_a if np.median(log.current_a) < 0 else log.current_a
        refuse_constant_voltage(log, volts)
    if log.current_a is not None and _is_measured(log):
        fast_a = usual_current(log.current_a[:filled])  # A long trickle may put in more.
        full = np.flatnonzero(log.current_a > 0.6 * fast_a)
        if not len(full):
            return log.rows(slice(0))
        full = _before_pulses(log.time_s, full, filled)
        for rest, side in ((log.rows(slice(full[0])), "before"), (log.rows(slice(full[-1] + 1, None)), "after")):
            amps = float(np.median(rest.current_a)) if rest.current_a is not None and len(rest.time_s) > 1 else 0.0
            if amps > 0.2 * fast_a and np.ptp(rest.time_s) > _LONGEST_PAUSE_S:
                at = spoken(float(log.time_s[full[0 if side == "before" else -1]]))
                left_out = f"The {spoken(np.ptp(rest.time_s))} {side} it, at {amps:.3g} A, are left out."
                log.row_warnings += (f"The current stepped at {at}. {left_out}",)
        return log.rows(slice(full[0], full[-1] + 1))
    if log.stated is not None:
        return log
    first, end = switching_on(log.time_s, volts), len(volts)
    if not keep_falls:
        end = switching_off(log.time_s, volts)
        if log.current_a is None and top is not None and first <= top < end:
            end = first + end_of_fall(log.time_s[first:end], volts[first:end], top - first)
    return log.rows(slice(first, end))


def _before_pulses(time_s: Floats, full: np.ndarray, filled: int) -> np.ndarray:
    """The rows at ``full`` current, less those of a top-off or a trickle that pulses it.

    Those have it on for under half as much of the time as the rows up to ``filled`` have.
    """
    on = np.isin(np.arange(len(time_s)), full)
    duty = on[full[0] : max(filled, full[0] + 1)].mean()
    last = int(np.argmax(np.cumsum(((on - duty / 2) * np.gradient(time_s))[full[0] :]))) + full[0]
    return full[full <= last] if time_s[full[-1]] - time_s[last] > _LONGEST_PAUSE_S else full
