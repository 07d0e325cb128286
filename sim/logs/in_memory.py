"""Columns, rows, arrays and data frames, as the table that a file of them would give."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from typing import Any, Protocol

import numpy as np

from ...base.errors import InputError
from ...base.files import PathLike, is_path
from ..results import Result
from .table import MOST_COLUMNS, Table, is_value
from .vocabulary import likeness

_ACCEPTED = (
    "a file's name, a dict of columns, a list of rows (dicts or tuples), a tuple of arrays such as (time, voltage), "
    "a 2-D or structured NumPy array, or a DataFrame"
)
_MISSING = ("nan", "NaN", "NaT", "<NA>")


class Frame(Protocol):
    """Such as a DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Data = Mapping[str, Any] | Sequence[Any] | np.ndarray | Frame | Result
Source = PathLike | Data
Columns = list[tuple[object, object]]
"""Each one's title, if that is a string, and its values."""


def file_of(source: object) -> PathLike | None:
    return source if is_path(source) else None


def table_of(data: object, name: str, *, none: str = "", has_period: bool = False) -> Table:
    """``none`` is the cell that `None` stands for. NaN is an empty cell, as it is in a data frame's file."""
    columns = _columns(data, name, has_period)
    if len(columns) > MOST_COLUMNS:
        raise InputError(f"{name} has more than the limit of {MOST_COLUMNS:,} columns")
    titled = any(isinstance(title, str) for title, _ in columns)
    titles = [" ".join(str(title).split()) for title, _ in columns] if titled else []
    table = Table(name, titles, [], [], grouping_marks="", in_memory=True)
    for index, (_, values) in enumerate(columns):
        if not _is_listed(values) or getattr(values, "ndim", 1) != 1:
            raise InputError(f"{name}, {table.label(index)}: give a list or a 1-D array, with a value for each row")
        table.columns.append(_cells(values, none))
        if (rows := len(table.columns[-1])) != len(table.columns[0]):
            raise InputError(
                f"{name}: {table.label(index)} has {rows} values, and the first has {len(table.columns[0])}"
            )
    if not (table.columns and table.columns[0]):
        raise InputError(f"{name} has no rows")
    table.lines = list(range(1, len(table.columns[0]) + 1))
    return table


def _is_listed(values: object) -> bool:
    ordered = isinstance(values, Sequence) or (hasattr(values, "__array__") and getattr(values, "ndim", 1) in (1, 2))
    return ordered and not isinstance(values, str | bytes | bytearray)


def _columns(data: Any, name: str, has_period: bool) -> Columns:
    data = data.traced().trace if isinstance(data, Result) else data
    if hasattr(type(data), "to_frame"):  # One series, which may have the time as its index.
        data = data.to_frame()
    if isinstance(data, Mapping):
        return [(title, list(each.values()) if isinstance(each, Mapping) else each) for title, each in data.items()]
    if isinstance(data, np.ndarray):
        if data.dtype.names:
            return [(title, data[title]) for title in data.dtype.names]
        if data.ndim == 2:  # A log has more rows than columns.
            return list(enumerate(data if len(data) < data.shape[1] else data.T))
    elif isinstance(getattr(data, "columns", None), Iterable) and hasattr(data, "__getitem__"):
        return _of_frame(data, has_period)
    if _is_listed(data):
        if all(isinstance(row, Mapping) for row in data):
            titles = dict.fromkeys(title for row in data for title in row)
            return [(title, [row.get(title, "") for row in data]) for title in titles]
        if all(map(_is_listed, data)):
            return _of_lists(data, name)
        if has_period and not any(map(_is_listed, data)):
            return [(0, data)]
    hint = " A result has a trace only with Options(trace=True): pass the result itself." if data is None else ""
    raise InputError(f"{name} must be {_ACCEPTED}; this {type(data).__name__} is none of those.{hint}")


def _of_frame(frame: Any, has_period: bool) -> Columns:
    """Its index is a last column if it has a name, or if it is needed as the time and does not just count the rows."""
    columns = list(frame.items()) if hasattr(frame, "items") else [(title, frame[title]) for title in frame.columns]
    index = getattr(frame, "index", None)
    if not _is_listed(index) or getattr(index, "nlevels", 1) > 1:
        return columns
    if not any(isinstance(title, str) for title, _ in columns):
        return columns if _counts_rows(index) else list(enumerate([index, *(values for _, values in columns)]))
    if title := getattr(index, "name", None):
        return columns if any(title == other for other, _ in columns) else [*columns, (title, index)]
    timed = has_period or any(likeness(str(title), "time") for title, _ in columns)
    return columns if timed or _counts_rows(index) else [*columns, ("time index", index)]


def _counts_rows(index: object) -> bool:
    values = np.asarray(index)
    return values.dtype.kind in "iu" and bool(np.median(np.diff(values, prepend=-1)) == 1) if len(values) else True


def _of_lists(lists: Sequence[Any] | np.ndarray, name: str) -> Columns:
    """They are the columns if there are fewer of them than values in each. The first row may hold the titles."""
    first = lists[0]
    headed = all(isinstance(cell, str) and not is_value(cell) for cell in first)
    titles = list(first) if headed else getattr(first, "_fields", None)
    if titles is None and len(lists) < len(first):
        names = [getattr(each, "name", None) for each in lists]
        named = all(isinstance(each, str) and each for each in names)
        return list(zip(names if named else getattr(lists, "_fields", range(len(lists))), lists, strict=True))
    rows = lists[1:] if headed else lists
    for number, row in enumerate(rows, 1):
        if len(row) != len(first):
            raise InputError(f"{name}, row {number}: it has {len(row)} values, and the first has {len(first)}")
    return list(zip(titles or range(len(first)), zip(*rows, strict=True), strict=False))


def _cells(values: Any, none: str) -> list[str]:
    if hasattr(values, "__array__"):
        values = np.asanyarray(values)
        if values.dtype.kind == "m":
            return ["" if np.isnan(each) else f"{each!r} s" for each in (values / np.timedelta64(1, "s")).tolist()]
        if values.dtype.kind == "M":
            values = values.astype("datetime64[us]")
        values = values.astype(str).tolist() if values.dtype == np.float32 else values.tolist()
    cells = (str(value) if type(value) is float else _cell(value, none) for value in values)
    return ["" if cell in _MISSING else cell for cell in cells]


def _cell(value: object, none: str) -> str:
    if isinstance(value, np.timedelta64):
        return _cells(np.array([value]), none)[0]
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return none if value is None else str(value).strip()
