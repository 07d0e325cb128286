"""What `simulate`, `replay` and `drive` return."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ..base.durations import spoken
from ..base.errors import InputError
from ..base.files import PathLike, new_file, picture_path
from ..base.reasons import briefly
from .numeric import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Stop:
    """An end of fast charge."""

    reason: str
    time_s: float


@dataclass(frozen=True)
class PhaseStart:
    phase: str
    start_s: float


def starts_and_pauses(phases: Iterable[PhaseStart], stop: Stop | None) -> tuple[int, int]:
    """How often fast charge started, and how often before its first ``stop`` it went on after a pause."""
    times_s = [start.start_s for start in phases if start.phase == "fast"]
    pauses = sum(stop is None or time_s < stop.time_s for time_s in times_s[1:])
    return len(times_s) - pauses, pauses


@dataclass(frozen=True)
class Edge:
    time_s: float
    pin: str
    level: int


@dataclass(frozen=True)
class BatteryReport:
    """The battery at the stop, or at the end of a run without one.

    The peak and the total are over the whole run, and ``final_soc`` is at its end.
    """

    charge_in_mah: float
    soc: float
    temperature_c: float
    peak_temperature_c: float
    capacity_mah: float
    total_charge_in_mah: float
    final_soc: float


class Curve(NamedTuple):
    """A value for each of a panel's times, or NaN for none.

    Its ``role`` says how to draw it: a `reading`, an `other` one, a `raw` one behind them, a value `held` since the
    sample before, a `limit`, the values that were `judged`, or those that gave the `verdict`.
    """

    label: str
    role: str
    values: list[float]


class Panel(NamedTuple):
    """What one detector saw, at its samples near the end of fast charge."""

    title: str
    unit: str
    time_s: list[float]
    curves: list[Curve]


@dataclass(frozen=True)
class Evidence:
    """Why the chip stopped or did not, in a sentence and as its ``figures``. ``panels`` come with a trace."""

    text: str
    figures: dict[str, Any]
    panels: list[Panel] = field(repr=False, compare=False)


@dataclass(frozen=True, repr=False)
class Result:
    """One chip's run. ``trace`` holds columns by name, `time_s` first, if a trace was asked for.

    ``assumed`` names the settings that the user did not fix. ``gives`` is as in `design`, if any part or pin was given.
    """

    chip: str
    engine: str
    settings: dict[str, Any]
    duration_s: float
    outcome: str
    stop: Stop | None
    phases: list[PhaseStart]
    warnings: list[str]
    notes: list[str] = field(default_factory=list)
    edges: list[Edge] | None = None
    battery: BatteryReport | None = None
    log: dict[str, Any] | None = None
    trace: dict[str, Floats] | None = field(default=None, repr=False, compare=False)
    ranges: dict[str, Any] | None = None
    evidence: Evidence | None = None
    assumed: list[str] | None = None
    gives: dict[str, float] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves out the run's inputs, which `plottable` keeps and which may be a whole log."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        facts = [self.ending()]
        if battery := self.battery:
            facts += [f"{battery.total_charge_in_mah:.0f} mAh in", f"{battery.final_soc:.0%} full at the end"]
            facts.append(f"{battery.peak_temperature_c:.1f} °C at most")
        return "<Result " + "\n  Warning: ".join([", ".join(facts), *self.warnings]) + ">"

    def ending(self) -> str:
        """In a few words, such as `MC33340: -dV at 64.2 min`."""
        if self.stop is None:
            return f"{self.chip.upper()}: {'no stop' if self.outcome == 'input_ended' else 'never started'}"
        return f"{self.chip.upper()}: {briefly(self.stop.reason)} at {spoken(self.stop.time_s)}"

    def traced(self) -> "Result":
        """This result with a trace. If none was asked for, the run is repeated to get one."""
        again = vars(self).get("_run_traced", lambda: self)() if self.trace is None else self
        if again.trace is None or (again.stop, again.phases) != (self.stop, self.phases):
            raise InputError("this run has no trace, and cannot be repeated: run it with Options(trace=True)")
        return again

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The picture of `--plot`, as a Matplotlib figure. It is also saved, if ``path`` names a file."""
        figure = import_module(".plots.results", __package__).draw_results([self.traced()], "")
        if path is not None:
            with new_file(picture_path(path)) as draft:
                figure.savefig(draft)
        return figure

    def phase_at(self, times_s: Iterable[float]) -> list[str]:
        """The phase at each of some times."""
        starts = [start.start_s for start in self.phases]
        return [self.phases[max(0, bisect_right(starts, time_s) - 1)].phase for time_s in times_s]

    def as_dict(self) -> dict[str, Any]:
        """The result as it stands in the JSON output."""
        document = {}
        for key, value in ((each.name, getattr(self, each.name)) for each in fields(self) if each.repr):
            if key in ("phases", "edges") and value is not None:
                document[key] = [dict(vars(item)) for item in value]
            elif key in ("stop", "battery") and value is not None:
                document[key] = asdict(value)
            elif key == "evidence":
                document[key] = value and {"text": value.text, **value.figures}
            elif key == "stop" or value is not None:
                document[key] = value
        return document
