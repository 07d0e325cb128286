"""The `monitor` command."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..base.durations import spoken
from ..base.reasons import REASONS
from . import options as o
from .output import plain, print_json, say

if TYPE_CHECKING:
    from ..flows.fpga.monitor import Sample
    from ..flows.fpga.status import Status


def _sample_line(sample: "Sample") -> str:
    reason = "" if sample.phase == "fast" else REASONS.get(sample.stop_reason, "")
    return f"{spoken(sample.time_s):>10} {sample.voltage_v:7.3f} V  {sample.phase:<9} {reason}".rstrip()


def _status_line(status: "Status") -> str:
    form = "{} {:.0f}" if status.front_end == "comparators" else "{} {:.3f} V"
    parts = [status.phase, "not held off" if status.held == "no" else f"held off ({status.held})"]
    parts += [f"pack {status.pack_v:.3f} V"] if status.pack_v is not None else []
    parts += [f"{status.temperature_c:.1f} °C"] if status.temperature_c is not None else []
    parts.append(f"backup timer {spoken(status.guard_s)} of {spoken(status.guard_limit_s)}")
    channels = ", ".join(form.format(*channel) for channel in status.channels.items())
    return f"{status.chip.upper():>10} {', '.join(parts)}; {channels}"


def monitor(
    port: Annotated[str, Argument(metavar="PORT", help="The board's serial port, such as /dev/ttyUSB1.")],
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The log to append to.")] = Path(
        "build/monitor.csv"
    ),
    duration: Annotated[str | None, Option(metavar="S", help="[default: until Ctrl-C]")] = None,
    as_json: o.Json = False,
) -> None:
    """A board's status and telemetry, live and to a log that replay reads."""
    from .. import flows

    count, last, latest = 0, None, None

    def show(status: "Status") -> None:
        nonlocal latest
        said, latest = latest.advice if latest else [], status
        if not as_json:
            print(_status_line(status), flush=True)
            for advice in status.advice:
                if advice not in said:
                    say(advice, indent=" " * 11)

    with suppress(KeyboardInterrupt):
        for last in flows.monitor(port, output=output, duration=duration, on_status=show):
            count += 1
            if not as_json:
                print(_sample_line(last), flush=True)
    if as_json:
        print_json({"log": str(output), "samples": count, "last": plain(last), "status": plain(latest)})
    else:
        print(f"Added {count} samples to {output}")
