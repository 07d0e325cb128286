"""The log that `monitor` keeps."""

import re
from pathlib import Path

from ...base.errors import InputError
from ...base.files import PathLike, new_file
from ...boards.telemetry import COLUMNS

_HEADER = ",".join(COLUMNS)
_WIDE_HEADER = f"{_HEADER},temperature_C"
_ROW = re.compile(r"(\d+(?:\.\d+)?),\d+(?:\.\d+)?,[a-z]")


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
