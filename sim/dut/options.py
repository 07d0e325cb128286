"""The options that `simulate`, `replay` and `drive` share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import Any, ParamSpec, cast

from ...base.errors import InputError, in_range
from ...base.files import PathLike
from ..battery.scenario import LONGEST_S
from ..results import Result

Arguments = ParamSpec("Arguments")
_TRACE_ONLY: dict[str, Any] = {"trace": True, "vcd": None, "vcd_window": None, "progress": None}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run the RTL, and what to keep. None of these changes the answer.

    ``every_cycle`` turns idle-cycle skipping off. ``trace`` fills `Result.trace` and the evidence's panels.
    ``vcd`` names a waveform file, and ``vcd_window`` the seconds within which it has every register on every clock.
    ``progress`` is called now and then with the share done.
    """

    engine: str = "auto"
    every_cycle: bool = False
    trace: bool = False
    vcd: PathLike | None = None
    vcd_window: tuple[float, float] | None = None
    progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        if self.vcd_window:
            if self.vcd is None:
                raise InputError("a VCD window needs a VCD file: add --vcd FILE")
            start = in_range("the VCD window's start", self.vcd_window[0], 0, LONGEST_S, "s")
            in_range("the VCD window's end", self.vcd_window[1], start, LONGEST_S, "s")

    def report(self, done: float) -> None:
        if self.progress:
            self.progress(min(done, 1.0))


def plottable(job: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Lets the job's result repeat its run for `Result.traced`, so that only a user who plots pays for a trace."""

    @wraps(job)
    def run(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        result = job(*arguments, **named)
        options = replace(cast(Options, named.get("options") or Options()), **_TRACE_ONLY)
        kept = {name: dict(value) if isinstance(value, dict) else value for name, value in named.items()}
        vars(result)["_run_traced"] = partial(cast(Any, job), *arguments, **kept | {"options": options})
        return result

    return run
