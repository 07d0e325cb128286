"""`monitor`: a board's telemetry, checked line by line and appended to a log that `replay` reads."""

import errno
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import serial

from ...base.errors import InputError, ToolError, in_range
from ...base.files import PathLike, new_file
from ...base.quantities import Quantity
from ...boards.telemetry import COLUMNS
from ...boards.uart import BAUD
from ...rtl.status import Phase, StopReason
from .status import Status, read_status

_HEADER = ",".join(COLUMNS)
_WIDE_HEADER = f"{_HEADER},temperature_C"
_ROW = re.compile(r"(\d+(?:\.\d+)?),\d+(?:\.\d+)?,[a-z]")
# The numbers have a fixed width, so a line that lost its start cannot pass for another.
_LINE = re.compile(
    r"(\d{7}\.\d),(\d\d\.\d{3}),"
    + ",".join(f"({'|'.join(member.name.lower() for member in names)})" for names in (Phase, StopReason))
)


@dataclass(frozen=True)
class Sample:
    """``time_s`` is the log's: where the board's clock starts again, the log's goes on. ``voltage_v`` is the pack's."""

    time_s: float
    voltage_v: float
    phase: str
    stop_reason: str
    temperature_c: float | None = None


class MonitorLog:
    """Four columns, and a fifth once a temperature comes. A log that already had rows keeps the columns that it has."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        text = self._read()
        header, *rows = text.rstrip().splitlines() or [_HEADER]
        if header not in (_HEADER, _WIDE_HEADER):
            raise InputError(f"{path} is not a monitor log, so nothing will be added to it: name another file with -o")
        self._wide, self._may_widen = header == _WIDE_HEADER, not rows
        self._opening = f"{_HEADER}\n" if not text else "" if text.endswith("\n") else "\n"
        whole = len(rows) - (not text.endswith("\n"))  # A loss of power can have torn the last row, and earlier ones.
        times = [found[1] for found in map(_ROW.match, rows) if found]
        if whole > 0 and not any(map(_ROW.match, rows[max(0, whole - 2) :])):
            raise InputError(f"{path} no longer has its rows as `monitor` wrote them: name another file with -o")
        self.last_s = float(times[-1]) if times else 0.0

    @property
    def takes_temperature(self) -> bool:
        return self._wide or self._may_widen

    def begin(self) -> None:
        self._append(self._opening)

    def add(self, time_s: float, pack_v: float, phase: str, reason: str, temperature_c: float | None) -> None:
        if temperature_c is not None and self._may_widen and not self._wide:
            with new_file(self.path) as draft:
                draft.write_text(f"{_WIDE_HEADER}\n" + "".join(f"{row},\n" for row in self._read().splitlines()[1:]))
            self._wide = True
        more = "" if not self._wide else "," if temperature_c is None else f",{temperature_c:.1f}"
        self._append(f"{time_s:.1f},{pack_v:.3f},{phase},{reason}{more}\n")
        self.last_s = time_s

    def _read(self) -> str:
        try:
            return self.path.read_text(errors="replace") if self.path.is_file() else ""
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None

    def _append(self, text: str) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None


def monitor(
    port: str,
    *,
    output: PathLike = "build/monitor.csv",
    duration: Quantity | None = None,
    on_status: Callable[[Status], None] | None = None,
) -> Iterator[Sample]:
    """Yields each sample once it is safely in the log, for ``duration`` seconds or until the caller stops.

    ``on_status`` is called with each status line, and a sample has the temperature of the last. Torn and garbled lines
    are left out. A port that goes away raises `ToolError`.
    """
    deadline = time.monotonic() + (float("inf") if duration is None else in_range("duration", duration, 0, 1e9, "s"))
    log = MonitorLog(output)
    try:
        link = serial.Serial(port, BAUD, timeout=0.2, exclusive=True)  # Two readers would each get some of the lines.
    except (serial.SerialException, ValueError) as error:
        code = error.errno if isinstance(error, OSError) else None
        if code == errno.EWOULDBLOCK:
            raise InputError(f"cannot open {port}: another program has it. Stop any other `monitor` first") from None
        cause = os.strerror(code) if code else "it is not a serial port"
        raise InputError(f"cannot open {port}: {cause}. `python -m serial.tools.list_ports` lists the ports") from None

    offset_s, temperature_c, heard = 0.0, None, False
    with link:
        log.begin()
        for line in _lines(link, deadline, log):
            if status := read_status(line):
                temperature_c, heard = status.temperature_c, True
                if temperature_c is not None and not log.takes_temperature:
                    status.advice.append(
                        f"{log.path} has no temperature column, and keeps its form: -o starts a new log."
                    )
                if on_status:
                    on_status(status)
            elif found := _LINE.fullmatch(line):
                if float(found[1]) + offset_s < log.last_s:  # The board was reset.
                    offset_s = log.last_s - float(found[1]) + 0.1
                row = (round(float(found[1]) + offset_s, 1), float(found[2]), found[3], found[4], temperature_c)
                log.add(*row)
                heard = True
                yield Sample(*row)
    if not heard:
        raise ToolError(f"no telemetry came from {port}: is it the board's UART, and is a nickeltwin bitstream loaded?")


def _lines(link: serial.Serial, deadline: float, log: MonitorLog) -> Iterator[str]:
    pending = b""
    while time.monotonic() < deadline:
        try:
            pending += link.read(max(1, link.in_waiting))
        except (serial.SerialException, OSError):
            raise ToolError(
                f"{link.port} went away: was the board unplugged? What came before is in {log.path}"
            ) from None
        *lines, pending = pending[-65536:].split(b"\n")
        yield from (line.decode("ascii", "replace").strip() for line in lines)
