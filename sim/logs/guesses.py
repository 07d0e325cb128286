"""Which column is which, where there are no titles and only the values can tell."""

from collections.abc import Iterable

import numpy as np

from .table import Table
from .values import is_clock, numbers, unit_of_cells
from .vocabulary import UNITS


def by_values(table: Table, kind: str, cells: int | None, taken: set[int], notes: list[str]) -> int | None:
    by_unit = [
        i for i, column in enumerate(table.columns) if i not in taken and unit_of_cells(column) in UNITS.get(kind, ())
    ]
    if table.in_memory and not by_unit and (index := _by_place(table, kind, taken)) is not None:
        notes.append(f"The columns have no names: took column {index + 1} for the {kind}, by its place.")
        return index
    if len(by_unit) == 1 or kind not in ("time", "voltage", "current"):
        return by_unit[0] if len(by_unit) == 1 else None
    fits = [i for i, column in enumerate(table.columns) if i not in taken and looks_like(kind, column, cells)]
    fits = [i for i in fits if is_clock(table.columns[i])][:1] or distinct(table, fits)
    if kind == "time" and not fits and 0 not in taken and len(table.columns) > 1 and _counts_up(table.columns[0]):
        fits = [0]  # A simulator's steps are uneven.
    if len(fits) == 1:
        notes.append(f"There is no header: guessed from its values that column {fits[0] + 1} is the {kind}.")
    elif fits and kind == "current":
        notes.append(
            f"Several columns may be the current, so none is used; name one, as with --columns current={fits[0] + 1}."
        )
    return fits[0] if len(fits) == 1 else None


def _by_place(table: Table, kind: str, taken: set[int]) -> int | None:
    """Arrays come as time, voltage, current and temperature. The next one is taken if its values allow it."""
    index = max(taken, default=-1) + 1
    if kind not in UNITS or taken != set(range(index)) or index == len(table.columns):
        return None
    cells = table.columns[index]
    values = numbers(cells)
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    if kind in ("time", "voltage"):  # A time never falls far, and at least doubles unless it is Unix time.
        counts = np.mean(np.diff(values) >= 0) > 0.9 and (values[-1] >= 2 * values[0] or values[0] > 1e5)
        return index if counts == (kind == "time") else None
    warm = 5 < np.median(values[:30]) < 55 and values.max() < 130  # Few chargers give so many amps, or so few mA.
    return index if warm == (kind == "temperature") else None


def _counts_up(cells: list[str]) -> bool:
    values = numbers(cells)
    return len(values) >= 10 and values[0] == 0 and values[-1] > 0 and bool((np.diff(values) >= 0).all())


def looks_like(kind: str, column: list[str], cells: int | None) -> bool:
    if is_clock(column):
        return kind == "time"
    values = numbers(column)
    values = values[np.isfinite(values)]
    if len(values) < 10:
        return False
    if kind == "time":
        steps = np.diff(values)
        return bool(np.mean(np.abs(steps - np.median(steps)) < 0.2 * np.median(steps)) > 0.9)
    low, middle, high = np.percentile(values, [5, 50, 95])
    if kind == "current":  # It is steady while it flows, where a temperature creeps. A set point never moves.
        flowing = values[values > middle / 2]
        if middle <= 0 or np.ptp(values) == 0:
            return False
        drift = abs(np.median(flowing[len(flowing) // 2 :]) - np.median(flowing[: max(1, len(flowing) // 2)]))
        return bool(np.ptp(np.percentile(flowing, [15, 85])) < 0.08 * middle and drift < 0.01 * middle)
    volts = middle / 1000 if middle > 200 else middle
    in_reach = 1.1 * (cells or 1) <= volts <= 1.8 * (cells or 32)
    rising = np.median(values[len(values) // 2 :]) > np.median(values[: len(values) // 10])
    return bool(in_reach and rising and 0.01 * middle < high - low < 0.4 * middle)


def distinct(table: Table, indices: Iterable[int]) -> list[int]:
    """Without the columns that repeat an earlier one, title and all."""
    kept: list[int] = []
    for index in indices:
        alike = (i for i in kept if not table.titles or table.titles[i] == table.titles[index])
        if not any(table.columns[i] == table.columns[index] for i in alike):
            kept.append(index)
    return kept
