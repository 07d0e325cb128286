"""Arguments that several commands share."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..base.errors import InputError, unknown
from ..base.files import picture_path
from ..base.quantities import read_quantity


def _picture(path: Path | None) -> Path | None:
    return path and picture_path(path)


ChipName = Annotated[str, Argument(metavar="CHIP", help="mc33340, mc33342, u2402b, sc1766, ltc4011, nt1, or all.")]
LogFile = Annotated[Path, Argument(metavar="LOG", help="A measured charge log.", readable=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A setting; `nickeltwin chips CHIP` lists them.")
]
Folder = Annotated[Path | None, Option("-o", "--output", metavar="DIR", help="Where to write. [default: under build/]")]
Liberty = Annotated[Path | None, Option(metavar="FILE", help="A cell library. [default: generic gates]")]
Timer = Annotated[str, Option(metavar="synchronous|ripple", help="The MC33340's and MC33342's timer, for an ASIC.")]

Engine = Annotated[str, Option(metavar="auto|compiled|python", help="The simulator that runs the RTL.")]
EveryCycle = Annotated[bool, Option("--every-cycle", help="Step every clock; the same answer, far slower.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.", callback=_picture)]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Write the data as a table.")]
Vcd = Annotated[Path | None, Option(metavar="FILE", help="Write the pins as a waveform.")]
VcdWindow = Annotated[
    str | None, Option(metavar="START:END", help="Seconds within which the VCD has every register on every clock.")
]

Chemistry = Annotated[str | None, Option(metavar="nimh|nicd", help="[default: nimh]")]
Cells = Annotated[int | None, Option(metavar="N", help="Cells in series.")]
Capacity = Annotated[str | None, Option(metavar="MAH", help="Rated capacity, as in 2000mAh or 2.5Ah.")]
Rate = Annotated[
    str | None, Option(metavar="C", help="Charge rate, as in 0.5C or C/2; it guides the settings left out.")
]
Current = Annotated[str | None, Option(metavar="AMPS", help="Charge current, as in 1.3A or 500mA.")]
Part = Annotated[
    list[str] | None,
    Option(metavar="REF=VALUE", help="A part of your board, as in R1=6k8; `nickeltwin chips CHIP` lists them."),
]
PartsFile = Annotated[
    Path | None, Option(metavar="FILE", help="A table of parts with ref and value, as `design -o` writes.")
]
Pin = Annotated[list[str] | None, Option(metavar="NAME=gnd|vcc|open", help="How a strap pin of your board is wired.")]
Soc = Annotated[str | None, Option(metavar="0..1", help="State of charge at the start, as in 50%. [default: 0]")]
Ambient = Annotated[str | None, Option(metavar="DEGC", help="The room, as in 20C or 68F. [default: 25]")]
Noise = Annotated[str | None, Option(metavar="MV", help="Noise on each sample, rms a cell.")]
Seed = Annotated[int | None, Option(metavar="N", help="Makes the randomness repeatable. [default: 0]")]
Duration = Annotated[str | None, Option(metavar="S", help="How long to run, as in 90min or 2h.")]
Supply = Annotated[str | None, Option(metavar="V", help="The input supply, as in 12V. [default: enough for the pack]")]
GuardMin = Annotated[
    str | None, Option(metavar="MIN", help="The board's backup timer for one pack. [default: 150 at 1C]")
]
BatteryFile = Annotated[
    Path | None,
    Option(
        metavar="NAME|FILE", help="A measured cell that `nickeltwin scenarios` lists, or a file such as `fit` writes."
    ),
]
ScenarioName = Annotated[
    str | None, Option(metavar="NAME|FILE", help="A field case; `nickeltwin scenarios` lists them.")
]

Columns = Annotated[
    str | None, Option(metavar="SPEC", help="As in time=1:s,voltage=2:mV,current=3:mA,temperature=5:C.")
]
Channel = Annotated[str | None, Option(metavar="N|NAME", help="The slot, series or sheet of a log that has several.")]
Segment = Annotated[int | None, Option(metavar="N", help="Which charge of the log, from 1. [default: the longest]")]
Period = Annotated[str | None, Option(metavar="S", help="Seconds between rows, for a log with no time.")]


def chips_named(name: str) -> list[str]:
    """One chip, or each of them for `all`."""
    from ..sim.chips import CHIP_NAMES, get_chip

    return list(CHIP_NAMES) if name.lower() == "all" else [get_chip(name).name]


def settings_by_chip(chip: str, pairs: list[str] | None) -> tuple[dict[str, dict[str, object]], list[str]]:
    """Each chip with those of `--set` that it accepts; `chip.key` is for that chip alone. Also returns any warnings."""
    from ..sim.chips import get_chip

    chips = chips_named(chip)
    shares: dict[str, dict[str, object]] = {chip: {} for chip in chips}
    warnings = []
    for key, value in _pairs("--set", pairs, "timer_min=106"):
        only, _, name = key.lower().rpartition(".")
        if only and only not in chips:
            raise unknown("chip", only, chips)
        known = {chip: {s.name: s for s in get_chip(chip).circuit.accepted()} for chip in ([only] if only else chips)}
        refusals = {}
        for chip in (chip for chip, settings in known.items() if name in settings):
            try:
                shares[chip][name] = known[chip][name].parse(value)
            except InputError as error:
                refusals[chip] = error
        if not any(name in shares[chip] for chip in known):
            raise next(
                iter(refusals.values()), unknown("setting", name, dict.fromkeys(n for s in known.values() for n in s))
            )
        warnings += [f"The {chip.upper()} keeps its own {name}: {error}." for chip, error in refusals.items()]
    return shares, warnings


def own_board(
    chip: str, part: list[str] | None, parts: Path | None, pin: list[str] | None, board: str | None = None
) -> dict[str, Any]:
    """The `parts` argument, with the pins among them, if there are any. `--part` and `--pin` lie over `--parts`."""
    if not (part or parts or pin):
        return {}
    from ..sim.chips import get_chip
    from ..sim.circuit.own_parts import read_parts

    if board is not None:
        raise InputError("--board has a circuit of its own: leave out --part, --parts and --pin, and use --set")
    if chip.lower() == "all":
        raise InputError("each chip has its own names for parts and pins: name your board's chip in place of all")
    circuit = get_chip(chip).circuit
    rows = [{"ref": ref, "value": value} for ref, value in _pairs("--part", part, "R1=6k8")]
    pins = [circuit.parse_part(*pair, is_pin=True) for pair in _pairs("--pin", pin, "t1=gnd")]
    rows += [{"ref": name, "value": level} for name, level in pins]
    return {"parts": read_parts(circuit, parts) | read_parts(circuit, rows)}


def _pairs(option: str, texts: list[str] | None, example: str) -> Iterator[tuple[str, str]]:
    for text in texts or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (equals and key):
            raise InputError(f"{option} takes KEY=VALUE, as in {option} {example}, not {text!r}")
        yield key, value


def window_from(text: str | None) -> tuple[float, float] | None:
    try:
        start, end = (read_quantity(time, "s") for time in text.split(":")) if text else (None, None)
    except ValueError:
        raise InputError(f"--vcd-window takes START:END, as in 3800:3800.05 or 0:50ms, not {text!r}") from None
    return None if start is None or end is None else (start, end)


def for_chip(path: Path | None, chip: str, chips: list[str]) -> Path | None:
    """With several chips, each gets its own file beside the one named."""
    return path if path is None or len(chips) == 1 else path.parent / f"{path.stem}-{chip}{path.suffix}"


def scenario_arguments(arguments: Mapping[str, object]) -> dict[str, Any]:
    """Those of a command's `locals()` that describe a scenario."""
    from ..sim.jobs.simulate import SCENARIO_ARGUMENTS

    return {name: arguments[name] for name in SCENARIO_ARGUMENTS}
