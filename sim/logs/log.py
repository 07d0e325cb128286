"""A log as arrays in seconds, volts, amps and °C."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.errors import InputError
from ..numeric import Floats
from .channels import channel_rows, companion
from .clocks import in_order, mended
from .columns import Column, find_columns, own_time
from .forms import read_table
from .in_memory import Source, file_of, table_of
from .readings import Reader
from .table import Table
from .vocabulary import OF_A_CELL, UNITS, direction_of, is_after_a_charge, likeness, names_a_temperature, qualifiers

IN_MEMORY = "the log"
UNKNOWN_REASON = "unknown"


@dataclass
class Log:
    """Time counts from the file's first row.

    ``stated`` is the `direction_of` each row's state, if a column names any. ``reasons`` has why a charge had ended,
    in the rows that say so. ``part`` numbers the recordings that the file itself keeps apart. ``unsure_probe`` is the
    temperature's column, if its title leaves open whose that is. ``row_warnings`` hold only for these rows.
    """

    name: str
    time_s: Floats
    voltage_v: Floats
    current_a: "Floats | None" = None
    temperature_c: "Floats | None" = None
    stated: np.ndarray | None = None
    reasons: np.ndarray | None = None
    part: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    unsure_probe: str | None = None
    row_warnings: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def rows(self, which: np.ndarray | slice) -> "Log":
        return replace(self, **{k: v[which] for k, v in vars(self).items() if isinstance(v, np.ndarray)})


def read_log(
    source: Source, *, columns: str | None, channel: str | None, period: float | None, cells: int | None
) -> Log:
    notes: list[str] = []
    warnings: list[str] = []
    if not isinstance(columns, str | None):
        raise InputError(f"columns must be a string such as 'time=1:s,voltage=2:mV', not {columns!r}")
    if (path := file_of(source)) is None:
        table = table_of(source, IN_MEMORY, has_period=period is not None)
    else:
        as_written = re.search(r"\bvoltage\s*=\s*\d", columns or "", re.IGNORECASE) is not None
        table = read_table(path, notes, sheet=channel, period=period, as_written=as_written)
    if not table.lines:
        raise InputError(f"{table.name} has no complete rows")
    if channel and table.sheet and channel.casefold() == table.sheet.casefold():
        channel = None
    found = find_columns(table, columns, channel, cells, period is not None, notes)
    ours, series = channel_rows(table, found, channel)
    if "time" in found:
        found["time"] = own_time(table, found["time"], found["voltage"])
    notes += _chosen(table, found, series)

    reader = Reader(table, notes, warnings)
    time_s = reader.time(found["time"]) if "time" in found else (np.cumsum(ours) - 1) * (period or table.step_s or 0.0)
    log = Log(table.name, time_s, np.empty(0), notes=notes, warnings=warnings)
    if series and found["voltage"].of_series:
        _read_series(log, table, found, series)
    else:
        log.voltage_v = reader.reading("voltage", found["voltage"])
        log.current_a = reader.reading("current", found["current"]) if "current" in found else None
        log.temperature_c = reader.temperature(found["temperature"]) if "temperature" in found else None
        _to_the_voltages_time(log, table, found)
    probe = found.get("temperature")
    if probe and not probe.given and table.titles and any(map(str.isalpha, qualifiers(table.titles[probe.index]))):
        of_a_cell = likeness(table.titles[probe.index], "temperature") >= OF_A_CELL
        log.unsure_probe = None if of_a_cell else table.label(probe.index)
    if "state" in found:
        states = table.columns[found["state"].index]
        directions = {state: direction_of(state) for state in set(states)}
        log.stated = np.array([directions[state] for state in states]) if any(directions.values()) else None
    log.reasons = _reasons(table, found)
    if "reason" in found and log.stated is None and log.reasons is not None and 0 < (log.reasons == "").mean() < 1:
        log.stated = (log.reasons == "").astype(int)
    log.part = np.cumsum(np.isin(np.arange(len(table.lines)), table.breaks))

    readable = np.isfinite(log.time_s) & np.isfinite(log.voltage_v)
    if _last_row_is_torn(table):
        readable[-1] = False
    dropped = sorted(table.garbled + [table.lines[row] for row in np.flatnonzero(ours & ~readable)])
    rows = np.flatnonzero(ours & readable)
    if len(rows) < 2 or len(dropped) > max(5, len(rows) / 4):
        cause = (
            f"{len(dropped)} rows cannot be read, from {table.line(dropped[0])}" if dropped else "it has under two rows"
        )
        raise InputError(f"{table.name}: {cause}. Check {'' if table.in_memory else 'its delimiter and '}--columns")
    if dropped:
        warnings.append(f"Dropped {len(dropped)} unreadable or torn row(s), the first at {table.line(dropped[0])}.")
    return _filled(_in_order(log.rows(rows), table, rows, float(log.time_s[np.flatnonzero(readable)[0]])))


def _chosen(table: Table, found: dict[str, Column], series: str | None) -> Iterator[str]:
    used = [f"the {kind} is {table.label(column.index)}" for kind, column in found.items() if kind in UNITS]
    yield f"Of the columns, {', '.join(used)}." + (f" The rows are those of channel {series!r}." if series else "")
    others = [table.label(i) for i, title in enumerate(table.titles) if names_a_temperature(title)]
    if others and "temperature" not in found and not any(likeness(title, "temperature") for title in table.titles):
        yield f"Did not take {others[0]} for the cells' temperature. If it is, name it with --columns."


def _reasons(table: Table, found: dict[str, Column]) -> np.ndarray | None:
    """A state such as `trickle` shows that a charge has ended, but not why."""
    if "reason" in found:
        cells = table.columns[found["reason"].index]
        reasons = {cell: "" if cell.lower() in ("none", "0", "-") else cell.lower() for cell in set(cells)}
    elif "state" in found:
        cells = table.columns[found["state"].index]
        reasons = {cell: UNKNOWN_REASON if is_after_a_charge(cell) else "" for cell in set(cells)}
        if not any(reasons.values()):
            return None
    else:
        return None
    return np.array([reasons[cell] for cell in cells], dtype=object)


def _to_the_voltages_time(log: Log, table: Table, found: dict[str, Column]) -> None:
    for kind, attribute in (("current", "current_a"), ("temperature", "temperature_c")):
        if "time" in found and (values := getattr(log, attribute)) is not None:
            own = own_time(table, found["time"], found[kind])
            if table.columns[own.index] != table.columns[found["time"].index]:
                time_s = Reader(table, [], []).time(own)
                if (known := np.isfinite(time_s) & np.isfinite(values)).any():
                    setattr(log, attribute, np.interp(log.time_s, time_s[known], values[known]))


def _read_series(log: Log, table: Table, found: dict[str, Column], voltage: str) -> None:
    """The battery's current and temperature are in rows of their own, at times of their own."""
    names, values = table.columns[found["channel"].index], table.columns[found["voltage"].index]
    for kind, attribute in (("voltage", "voltage_v"), ("current", "current_a"), ("temperature", "temperature_c")):
        name = voltage if kind == "voltage" else companion(list(dict.fromkeys(names)), voltage, kind)
        if name is None:
            if unused := next((each for each in dict.fromkeys(names) if likeness(each, kind)), None):
                log.notes.append(f"Did not take {unused!r} for the {kind}: its name does not tie it to {voltage!r}.")
            continue
        rows = np.flatnonzero([each == name for each in names])
        titles, columns = [name] * len(table.columns), [[values[row] for row in rows]] * len(table.columns)
        own = replace(table, titles=titles, columns=columns, lines=[table.lines[row] for row in rows])
        reader = Reader(own, log.notes, log.warnings)
        column = found["voltage"] if kind == "voltage" else Column(found["voltage"].index)
        read = reader.temperature(column) if kind == "temperature" else reader.reading(kind, column)
        if kind == "voltage":
            log.voltage_v = np.full(len(names), np.nan)
            log.voltage_v[rows] = read
        elif read is not None and (known := np.isfinite(read) & np.isfinite(log.time_s[rows])).any():
            order = np.argsort(log.time_s[rows][known], kind="stable")
            times, read = log.time_s[rows][known][order], read[known][order]
            held = read[np.maximum(np.searchsorted(times, log.time_s + 1e-6) - 1, 0)]  # Some log only the changes.
            setattr(log, attribute, np.interp(log.time_s, times, read) if kind == "temperature" else held)
            log.notes.append(f"The {kind} is that of {name!r}.")


def _in_order(log: Log, table: Table, rows: np.ndarray, first_s: float) -> Log:
    """``rows`` are its own in the table."""
    steps = np.diff(log.time_s)
    if len(steps) > 1 and (steps < 0).sum() > 4 * (steps > 0).sum():
        log, rows, first_s = log.rows(slice(None, None, -1)), rows[::-1], float(log.time_s[-1])
        log.notes.append("The newest row comes first, so they are read from the end.")
    order = in_order(log.time_s, log.notes)
    log, rows = log.rows(order), rows[order]
    log.time_s = mended(log.time_s, log.voltage_v, log.notes, log.warnings)
    if len(backwards := np.flatnonzero(np.diff(log.time_s) < 0)):
        place = table.place(rows[backwards[0] + 1])
        raise InputError(f"{place}: time runs backwards. Mend or delete that row, or split the file there")
    log.time_s = log.time_s - min(first_s, log.time_s[0])
    return log


def _last_row_is_torn(table: Table) -> bool:
    """With no line end after it, a last cell that is shorter than all those above it has probably lost digits."""
    last = table.columns[-1][-20:]
    return table.torn and len(last) > 1 and len(last[-1]) < min(map(len, last[:-1]))


def _filled(log: Log) -> Log:
    """Bridges the cells that are missing from the optional columns, and gives up a column that is mostly missing."""
    for name in ("current_a", "temperature_c"):
        values = getattr(log, name)
        if values is not None and not (known := np.isfinite(values)).all():
            usable = known.mean() > 0.5
            setattr(log, name, np.interp(log.time_s, log.time_s[known], values[known]) if usable else None)
            done = "were bridged from their neighbours" if usable else "are too many, so it is not used"
            log.warnings.append(f"The {(~known).sum()} missing value(s) of {name.split('_')[0]} {done}.")
    return log
