"""One battery that follows one or more charges, by least squares."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...battery import Battery, Cell
from ...battery.parameters import SPANS
from ...numeric import Floats
from .beyond import further_fall_v
from .record import STEPS, Record, follow

_LEAST_RESTING_V = {0.0: 1.1, 1.0: 1.335}  # by the state of charge

# How far each figure may stray from the built-in cell's before that costs as much as 1 mV rms.
_LEEWAY = {
    "ocv_v": 0.08,
    "ocv_slope_v": 0.3,
    "empty_drop_v": 0.4,
    "empty_width": 0.2,
    "polarisation_v": 0.2,
    "rise_v": 0.4,
    "rise_soc": 0.3,
    "rise_width": 0.15,
    "acceptance_width": 0.04,
    "temperature_v_per_k": 0.004,
    "thermoneutral_v": 0.15,
}
_FACTORS = {"heat_capacity_j_per_k": 2.0, "thermal_resistance_k_per_w": 2.0}  # as logarithms
_SIZE_FACTOR, _SOC_LEEWAY, _OFFSET_LEEWAY_V = 0.4, 0.1, 0.03
# These show only where charges that start at different places are compared.
_LAG_LEEWAY, _LAG_FACTORS = {"slow_v": 0.2}, {"slow_s": 2.0, "polarisation_s": 2.0}
_SPANS = SPANS | {"temperature_v_per_k": (-0.012, -0.0005)}  # The corners scale it either way.


def solve(
    records: Sequence[Record], start: Battery, socs: Sequence[float], size: str | None
) -> tuple[Battery, list[float]]:
    """Least squares over each figure's distance from ``start``, in units of its leeway.

    ``size`` names the figure that says how much the cell holds, if that is to be found. A charge that did not start
    empty has its start found too, near the one in ``socs``. Several charges differ in their size and by an offset,
    which would blur the peak if one curve had to pass between them: so each has its own, and the battery the medians.
    """
    from scipy.optimize import least_squares

    factors = _FACTORS | ({size: _SIZE_FACTOR} if size else {})
    leeway, parts, wholes = dict(_LEEWAY), np.flatnonzero(socs), np.flatnonzero(np.equal(socs, 0))
    if len(parts) and len(wholes):
        leeway, factors = leeway | _LAG_LEEWAY, factors | _LAG_FACTORS
        start = replace(start, slow_v=0.03)  # The search stalls if it begins on a bound.
    leeway |= factors
    varied = wholes if len(wholes) > 1 else wholes[:0]

    def state_at(x: Floats) -> tuple[Battery, Floats, Floats, Floats]:
        """The battery, and each charge's start, size and offset."""
        figures = {}
        for name, distance in zip(leeway, x, strict=False):
            step = distance * leeway[name]
            figures[name] = getattr(start, name) * np.exp(step) if name in factors else getattr(start, name) + step
        own = np.zeros((3, len(records), x.shape[1]))
        cuts = [len(parts), len(parts) + len(varied)]
        own[0, parts], own[1, varied], own[2, varied] = np.split(x[len(leeway) :], cuts)
        own[1:, varied] -= own[1:, varied].sum(axis=1, keepdims=True) / max(1, len(varied))
        starts = np.array(socs)[:, None] + _SOC_LEEWAY * own[0]
        return replace(start, **figures), starts, np.exp(_SIZE_FACTOR * own[1]), _OFFSET_LEEWAY_V * own[2]

    def distance_to(name: str, value: float) -> float:
        own = getattr(start, name)
        return (np.log(value / own) if name in factors else value - own) / leeway[name]

    @lru_cache(maxsize=1)
    def nudged(point: tuple[float, ...]) -> Floats:
        """The residuals at a point, then with each figure nudged, each in a battery of its own."""
        x = np.array(point)[:, None] + np.c_[np.zeros(len(point)), 1e-6 * np.eye(len(point))]
        battery, starts, sizes, offsets_v = state_at(x)
        response = follow(records, replace(battery, health=battery.health * sizes), starts)
        volts = response.volts + offsets_v
        # A log under load says little about the resting voltage. A chip would refuse, or recharge, too low a cell.
        resting = [Cell(battery, soc, 25.0).voltage(0.0) - least_v for soc, least_v in _LEAST_RESTING_V.items()]
        rows = [x, 100 * np.minimum(resting, 0)]
        for index, record in enumerate(records):
            rows.append(_residuals(record, volts[:, index], response.degrees[:, index]) / len(records) ** 0.5)
        return np.vstack(rows)

    def jacobian(x: Floats) -> Floats:
        rows = nudged(tuple(x))
        return (rows[:, 1:] - rows[:, :1]) / 1e-6

    spans = [[distance_to(name, end) for end in _SPANS[name]] for name in leeway]
    spans += [[(end - soc) / _SOC_LEEWAY for end in (0, 1)] for soc in socs if soc] + [[-2, 2]] * 2 * len(varied)
    bounds = np.array(spans).T
    origin, search = np.zeros(len(spans)), {"jac": jacobian, "bounds": bounds, "max_nfev": 60, "ftol": 1e-5}
    found = least_squares(lambda x: nudged(tuple(x))[:, 0], origin, **search)
    battery, starts, sizes, offsets_v = state_at(found.x[:, None])
    if len(varied):
        health, ocv_v = battery.health * np.median(sizes[varied]), battery.ocv_v + np.median(offsets_v[varied])
        battery = replace(battery, health=health, ocv_v=ocv_v)
    figures = {name: float(f"{v.item():.6g}") if name in leeway else v for name, v in vars(battery).items()}
    return Battery.of(figures), [round(float(soc), 4) for soc in starts[:, 0]]


def _residuals(record: Record, volts: Floats, degrees: Floats) -> Floats:
    # A chip acts on the last few millivolts, so the end of the charge counts for more than the plateau.
    weights = (np.where(record.settled, 1.0, 0.1) * np.where(np.arange(STEPS) > 0.85 * STEPS, 3, 1))[:, None]
    rows = [1e3 * (volts[:STEPS] - record.volts[:, None]) * weights / STEPS**0.5]
    if record.degrees is not None:
        rows.append(4 * (degrees[:STEPS] - record.degrees[:, None]) * weights / STEPS**0.5)
    if record.curve.peaked:
        index = int(np.clip(np.searchsorted(record.time_s, record.curve.peak_s), 5, STEPS - 1))
        after = min(index + 4, STEPS - 1)
        rows.append(2e3 * (volts[after] - volts[2 * index - after - 1])[None])  # Level at the logged peak.
        rows.append(((volts[STEPS - 1] - volts[-1]) / further_fall_v(record) - 1)[None])
    return np.vstack(rows)
