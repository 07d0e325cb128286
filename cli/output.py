"""Printing: JSON, tables, warnings and progress. Only results go to standard output."""

import csv
import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from ..base.text import printable
from .terminal import unguarded

JSON_FORMAT = 1


def plain(value: Any) -> Any:
    """A result as JSON's types, without the bulky fields that its `repr` leaves out too."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value) if field.repr}
    return [plain(item) for item in value] if isinstance(value, list) else value


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps({"format": JSON_FORMAT, **document}, indent=2, allow_nan=False))


def print_results(results: Sequence[object]) -> None:
    """One result's fields stand at the top of the document; several stand in `results`."""
    print_json(plain(results[0]) if len(results) == 1 else {"results": plain(list(results))})


def say(text: str, *, indent: str = "") -> None:
    print(
        textwrap.fill(
            printable(text, keep="\n\t"),
            116,
            initial_indent=indent,
            subsequent_indent=indent + "  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def remarks(notes: Iterable[str], warnings: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        say(note, indent="  ")
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, title: str | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    colours = {"pass": "green", "FAIL": "bold red", "not run": "yellow", "deviation": "yellow"}

    def text(cell: object) -> Text:  # Never markup.
        return Text(printable(str(cell), keep="\n"), style=colours.get(str(cell), ""))

    grid = Table(
        box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, title=title and text(title), title_justify="left"
    )
    for header in headers:
        grid.add_column(text(header), overflow="fold")
    for row in rows:
        grid.add_row(*map(text, row))
    Console(file=unguarded(sys.stdout), width=None if sys.stdout.isatty() else 160).print(grid)


def verdict(passed: bool) -> str:
    return "pass" if passed else "FAIL"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """Yields what to call with the share done, or `None` where no one is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(file=unguarded(sys.stderr)), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda done: bar.update(task, completed=done, total=1)


def write_csv(path: Path, tables: Mapping[str, Mapping[str, Any]]) -> None:
    """Writes each chip's columns. With several chips, a first column says whose each row is."""
    titles = list(dict.fromkeys(title for columns in tables.values() for title in columns))
    several = len(tables) > 1
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["chip", *titles] if several else titles)
        for chip, columns in tables.items():
            count = len(next(iter(columns.values())))
            for row in zip(*(columns.get(title, [""] * count) for title in titles), strict=True):
                cells = [f"{value:.10g}" if isinstance(value, float) else value for value in row]
                writer.writerow([chip, *cells] if several else cells)
