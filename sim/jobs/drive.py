"""`drive`: pin voltages from a table, pin edges out."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.durations import spoken
from ...base.errors import InputError
from ...base.files import PathLike
from ..chips import CHIP_NAMES, get_chip
from ..circuit.circuit import Application, Circuit
from ..circuit.settings import Settings
from ..dut.chip import Chip, SwitchingStage
from ..dut.options import Options, plottable
from ..dut.pin_stimulus import Row, load_rows, play
from ..dut.rtl import RtlDut
from ..dut.testbench import running
from ..engines import choose
from ..logs.in_memory import Source
from ..numeric import Floats
from ..results import Result

_PYTHON_STEPS = 1 << 15  # About five seconds' work for that engine.


@plottable
def drive(
    chip: str,
    table: Source,
    *,
    settings: Settings | None = None,
    options: Options | None = None,
) -> Result:
    """Holds each row's pin voltages until the next row's `time_s`. The last row's time ends the run.

    ``table`` is a file, the name of a table that ships with the package, a dict of columns, a DataFrame, or rows such
    as ``{"time_s": 0, "vsen": 1.5, "t1": "open"}``. A pin that such a row leaves out keeps its level. If the table
    drives an input of the chip's switching stage, that stage is stepped too, through the table's end, and its outputs
    appear.
    """
    return _drive(get_chip(chip), table, (), settings, options or Options())


def drive_among_all(chip: str, table: PathLike, *, settings: Settings, options: Options) -> Result:
    """For `drive all`: each chip takes the columns that name its own pins."""
    others = {pin.name for name in CHIP_NAMES for pin in get_chip(name).pins}
    return _drive(get_chip(chip), table, others, settings, options)


def _drive(
    described: Chip,
    table: Source,
    ignored: Collection[str],
    settings: Settings | None,
    options: Options,
) -> Result:
    rows, warnings = load_rows(described, table, ignored)
    circuit = described.circuit(Application(), settings or {})
    driven = {pin for _, levels in rows for pin in levels}
    used = _settings_in_force(circuit, driven)
    stage = described.switching
    switched = stage is not None and not driven.isdisjoint(stage.inputs)
    silent = {*circuit.missing_pins, *(stage.outputs if stage and not switched else ())}
    first = rows[0][1] if rows[0][0] == 0 else {}
    with running(described, circuit, first, options, record=[p for p in described.outputs if p not in silent]) as dut:
        if stage and switched:
            warnings += _play_switching(dut, stage, rows, options)
        else:
            play(dut, rows, options)
    trace = _trace(dut, rows, driven) if options.trace else None
    result = dut.result(options)
    return replace(result, settings=used, edges=dut.edges, warnings=warnings + result.warnings, trace=trace)


def _play_switching(dut: RtlDut, stage: SwitchingStage, rows: Sequence[Row], options: Options) -> list[str]:
    """Steps the power stage through as much of the table's end as its limit allows. Returns any warning."""
    end_s = rows[-1][0]
    in_python = choose(options.engine) == "python"
    longest_s = _PYTHON_STEPS / stage.hz if in_python else stage.longest_s
    from_s = max(0.0, end_s - longest_s)
    play(dut, [*(row for row in rows if row[0] < from_s), (from_s, {})], options, end_s=end_s).switch(stage)
    play(dut, [row for row in rows if row[0] >= from_s], options)
    if not from_s:
        return []
    limit = f"{'The Python engine' if in_python else 'It'} steps the switching stage only through the table's last"
    ignored = f"that stage ignored {' and '.join(stage.inputs)}, and drove no {' or '.join(stage.outputs)}"
    return [f"{limit} {spoken(longest_s)}. Until then {ignored}."]


def _settings_in_force(circuit: Circuit, driven: set[str]) -> dict[str, Any]:
    used = circuit.used_by_chip()
    for pin in driven.intersection(circuit.missing_pins):
        raise InputError(f"the table drives {pin}, a pin that this package does not have")
    for setting in circuit.accepted():
        clash = sorted(driven.intersection(setting.pins))
        if setting.name in circuit.given and clash:
            raise InputError(f"{setting.name} sets pin {clash[0]}, which the table drives too: use one or the other")
        if setting.name in circuit.given and not setting.of_chip:
            raise InputError(f"{setting.name} belongs to the circuit around the chip, which drive does not have")
        if clash:
            used.pop(setting.name, None)
    return used


def _trace(dut: RtlDut, rows: Sequence[Row], driven: set[str]) -> dict[str, Floats]:
    """The driven pins, the outputs, at every time that one of them or the phase changed."""
    row_times = np.array([time_s for time_s, _ in rows])
    changes = [*row_times, *(edge.time_s for edge in dut.edges), *(start.start_s for start in dut.phases)]
    times = np.unique(changes)
    held, resolved = dut.circuit.straps(), []
    for levels in ({}, *(levels for _, levels in rows)):
        held |= levels
        resolved.append(dut.chip.resolve(held))
    trace = {"time_s": times}
    for pin in (pin.name for pin in dut.chip.pins if pin.name in driven):
        trace[f"{pin}_V"] = np.array([levels[pin] for levels in resolved])[np.searchsorted(row_times, times, "right")]
    for pin in dict.fromkeys(edge.pin for edge in dut.edges):
        edges = [edge for edge in dut.edges if edge.pin == pin]
        latest = np.searchsorted([edge.time_s for edge in edges], times, "right") - 1
        trace[pin] = np.array([edge.level for edge in edges])[latest]
    return trace
