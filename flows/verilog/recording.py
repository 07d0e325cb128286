"""A chip's short data-sheet checks, run on its twin and written down as tasks of a Verilog testbench."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ...base.errors import ToolError
from ...rtl.status import Phase, StopReason
from ...rtl.volts import volts
from ...sim.bench.chip import INSPECTION, Chip, is_offset
from ...sim.bench.rig import Rig, rig_for
from ...sim.chips import get_specification
from ...sim.verify.measurements import Check

CODES = {"phase": Phase, "stop_reason": StopReason}
_MOST_LINES = 1500


@dataclass(frozen=True)
class Task:
    name: str
    title: str
    lines: list[str]


@dataclass(frozen=True)
class Recording:
    """``resting`` is a statement for each input and each wanted output, as they stand when a task begins."""

    resting: list[str]
    outputs: list[str]
    tasks: list[Task]
    left_out: list[str]


class _TooLong(Exception):
    """The check closes a loop around a power stage, and so moves a pin on most clocks."""


class _Recorder:
    """An engine that notes each input as it is set, and each output on the clock on which it changes."""

    def __init__(self, rig: Rig, resting: dict[str, int], lines: list[str]) -> None:
        self._engine, self._lines, self._pins = rig.new_engine(), lines, {pin.name for pin in rig.chip.pins}
        self._inputs = list(rig.layout.inputs)
        self._fields = {name: field for name, field in rig.layout.fields().items() if name not in INSPECTION}
        self._all = sum(mask << shift for shift, mask in self._fields.values())
        self._observed = self._engine.advance(0, 0)[1]
        self.levels = dict(resting)
        self.in_reset = self._wanted()
        self._pending = dict(self.in_reset)
        self._powered, self._idle_clocks = False, 0

    def statement(self, name: str, code: int) -> str:
        if name in self._pins:
            level = next(v for digits in range(1, 8) if volts(v := round(code / volts(1), digits)) == code)
            return f"{name} = volts({level!r});"
        kind = name.removeprefix("want_")
        return f"{name} = {f'{kind.upper()}_{CODES[kind](code).name}' if kind in CODES else code};"

    def set(self, index: int, code: int) -> None:
        self._engine.set(index, code)
        name = self._inputs[index]
        if is_offset(name) and code:
            raise _TooLong
        if name not in INSPECTION and not is_offset(name):
            self._pending[name] = code

    def advance(self, clocks: int, watch: int) -> tuple[int, int]:
        before, done = self._observed, 0
        while True:
            self._write()
            more, self._observed = self._engine.advance(clocks - done, self._all | watch)
            done, self._idle_clocks = done + more, self._idle_clocks + more
            self._pending |= self._wanted()
            if done == clocks or (self._observed ^ before) & watch:
                return done, self._observed

    def probe(self) -> int:
        raise NotImplementedError("a testbench sees only ports")

    def finish(self) -> None:
        self._write(last=True)

    def _wanted(self) -> dict[str, int]:
        return {f"want_{name}": self._observed >> shift & mask for name, (shift, mask) in self._fields.items()}

    def _write(self, *, last: bool = False) -> None:
        changes = {name: code for name, code in self._pending.items() if self.levels.get(name) != code}
        self.levels |= changes
        self._pending = {}
        told = [self.statement(*change) for change in changes.items()]
        if not self._powered:
            self._lines.append(" ".join(["unplug;", *told, "power_on;"]))
            self._powered = True
        elif told or last:
            self._lines.append(
                " ".join([f"run({self._idle_clocks});"] * bool(self._idle_clocks) + told + ["compare;"] * last)
            )
            self._idle_clocks = 0
        if len(self._lines) > _MOST_LINES:
            raise _TooLong


@lru_cache(maxsize=8)
def record(chip: Chip) -> Recording:
    rig = rig_for(chip)
    bare = _Recorder(rig, {}, [])
    Rig(chip, rig.layout, lambda: bare).start()
    resting = bare.levels | bare.in_reset
    tasks, left_out = [], []
    for check in (check for check in get_specification(chip.name).checks() if check.bench):
        try:
            tasks.append(_task(check, rig, resting))
        except _TooLong:
            left_out.append(check.name)
    return Recording(
        [bare.statement(*level) for level in resting.items()],
        [name.removeprefix("want_") for name in bare.in_reset],
        tasks,
        left_out,
    )


def _task(check: Check, rig: Rig, resting: dict[str, int]) -> Task:
    sessions: list[tuple[_Recorder, list[str]]] = []

    def new_engine() -> _Recorder:
        sessions.append((_Recorder(rig, resting, lines := []), lines))
        return sessions[-1][0]

    result = check.run(Rig(rig.chip, rig.layout, new_engine))
    if not result.passed:
        raise ToolError(f"the {rig.chip.title} fails its own check {check.name!r}, so no testbench can be made of it")
    for recorder, _ in sessions:
        recorder.finish()
    within = f" +-{check.tolerance:g}" if check.tolerance else ""
    figure = check.expected if isinstance(check.expected, str) else f"{check.expected:g}{within} {check.unit}".strip()
    name = "check_" + re.sub(r"[^a-z0-9]+", "_", check.name.lower()).strip("_")
    return Task(name, f"{check.name} ({check.basis}): {figure}", [line for _, lines in sessions for line in lines])
