"""A battery or a scenario from a notebook, as the tables that its file would have."""

import math
from collections.abc import Mapping
from typing import Any

from ...base.errors import InputError


def rows_of(source: Any) -> Any:
    """The rows of a DataFrame, a Series or a structured array as dicts, without their empty cells."""
    if names := getattr(getattr(source, "dtype", None), "names", None):
        rows = [dict(zip(names, row, strict=True)) for row in source.reshape(-1).tolist()]
    elif hasattr(source, "to_dict"):
        rows = source.to_dict("records") if hasattr(source, "columns") else [source.to_dict()]
    else:
        return source
    return [{k: v for k, v in row.items() if not (isinstance(v, float) and math.isnan(v))} for row in rows]


def dict_of(source: object, name: str) -> dict[str, Any]:
    """A mapping or a single row as a dict. Its entries of `None` are left out."""
    rows = rows_of(source)
    table = rows[0] if rows is not source and len(rows) == 1 else source
    if not isinstance(table, Mapping):
        forms = "a file's name, a built-in name, a dict or a table of one row"
        raise InputError(f"{name} must be {forms}, not this {type(source).__name__}")
    return {str(key): value for key, value in table.items() if value is not None}
