"""From a file of any form that we know to a table."""

from ...base.errors import InputError
from ...base.files import PathLike, read_bytes
from ...base.text import decode
from . import archives
from .monitors import parse_labelled, parse_named
from .osd import is_osd, parse_osd
from .preambles import parse_with_preamble
from .serial_rows import parse_serial
from .stamps import with_stamps, without_stamps
from .table import Table
from .workbooks import OLD_EXCEL, is_workbook, read_sheets


def read_table(
    path: PathLike, notes: list[str], *, sheet: str | None = None, period: float | None = None, as_written: bool = False
) -> Table:
    """``as_written`` leaves a charger's serial rows as plain columns. A workbook's ``sheet`` is used if it exists."""
    name, content, files = str(path), read_bytes(path, limit_mb=archives.LIMIT_MB), {}
    if content.startswith(archives.GZIP):
        content = archives.gunzipped(content, name)
    if content.startswith(archives.ZIP) and not is_workbook(files := archives.members(content, name)):
        if len(files) != 1:
            raise InputError(f"{name} is an archive of {len(files)} files: unpack it, and name one")
        content, files = files.popitem()[1], {}
    if files or content.startswith(OLD_EXCEL):
        return _sheet(name, read_sheets(content, files, name), sheet, notes)
    if is_osd(content):
        table, note = parse_osd(name, content)
        notes.append(note)
        return table

    lines, stamps = without_stamps(decode(content, path).split("\n"))
    if serial := parse_serial(name, lines, period, as_written=as_written):
        notes.append(serial[1])
        return serial[0]
    return with_stamps(
        parse_named(name, lines) or parse_labelled(name, lines) or parse_with_preamble(name, lines), stamps
    )


def _sheet(name: str, sheets: dict[str, list[str]], wanted: str | None, notes: list[str]) -> Table:
    chosen = next((title for title in sheets if wanted and title.casefold() == wanted.casefold()), None)
    title = chosen or next(iter(sheets))
    others = f", of {', '.join(map(repr, list(sheets)[:8]))}; --channel picks another" if len(sheets) > 1 else ""
    notes.append(f"Read the sheet {title!r}{others}.")
    table = parse_with_preamble(name, sheets[title])
    table.sheet = title
    return table
