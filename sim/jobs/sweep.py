"""`sweep`: many random charges, on the reference model if it can express the scenario, and otherwise on the RTL."""

import math
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import whole
from ...base.files import PathLike, is_path, new_file, refuse_overwriting
from ...base.parallel import run_each
from ...base.quantities import Quantity
from .. import engines
from ..battery.parameters import SPANS
from ..battery.ranges import scaled
from ..battery.scenario import BatteryLike, Scenario, ScenarioLike, scenario_text
from ..charge.monte_carlo import Draws, MonteCarlo, Outcomes, Progress
from ..charge.run import circuit_for, on_rtl, run_charge
from ..charge.warnings import scenario_warnings
from ..chips import get_chip, get_specification
from ..circuit.circuit import Circuit
from ..circuit.own_parts import PartsLike, Pins
from ..circuit.settings import Settings
from ..dut.options import Options
from ..numeric import Floats
from .review import refusals
from .simulate import scenario_of

MOST_RUNS = 200_000
EARLY_SOC = 0.8
MISSED_OVERCHARGE = 0.3
_SPREAD = {  # Each figure is uniform within this share of its own, either way.
    "health": 0.1,
    "resistance_ohm": 0.3,
    "polarisation_v": 0.15,
    "rise_v": 0.3,
    "acceptance_width": 0.2,
    "temperature_v_per_k": 0.3,
    "heat_capacity_j_per_k": 0.2,
    "thermal_resistance_k_per_w": 0.3,
}
_AMBIENT_SPREAD_C = 8.0
_USUAL_NOISE_MV = 0.3
_REPEATED = 4
_MOST_BATCHES = 200  # Enough for a smooth progress bar.


@dataclass(frozen=True)
class Repeat:
    """One run on the reference model and on the RTL.

    They agree on the same reason, within a minute or one sample, and on the charge within 3 % of the capacity more.
    """

    run: int
    reason: str
    time_s: float
    rtl_reason: str
    rtl_time_s: float
    agrees: bool
    charge_mah: float
    rtl_charge_mah: float


@dataclass(frozen=True)
class Sweep:
    """Rates are shares of the runs. Percentiles are at the stop, with charge in % of the rated capacity.

    An early stop leaves the cell under 80 % full. A missed one comes after 30 % of overcharge, or not at all.
    ``model`` is `reference` or `rtl`. ``repeats`` ends with the worst run, which ``worst_command`` simulates; on the
    RTL it has only that one. If a repeat disagrees with the reference model, that is the first of the ``warnings``.
    """

    chip: str
    model: str
    runs: int
    seed: int
    settings: dict[str, Any]
    early_stop_rate: float
    missed_stop_rate: float
    reasons: dict[str, float]
    charge_percent: dict[str, float]
    temperature_c: dict[str, float]
    histogram: dict[str, list[float]]
    repeats: list[Repeat]
    worst_command: str
    per_run: dict[str, Any] = field(repr=False, compare=False)
    warnings: list[str] = field(default_factory=list)


def sweep(
    chip: str,
    *,
    runs: int = 1000,
    seed: int | None = None,
    chemistry: str | None = None,
    cells: int | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    soc: Quantity | None = None,
    ambient: Quantity | None = None,
    noise: Quantity | None = None,
    duration: Quantity | None = None,
    supply: Quantity | None = None,
    battery: BatteryLike | None = None,
    scenario: ScenarioLike | None = None,
    parts: PartsLike | None = None,
    pins: Pins | None = None,
    settings: Settings | None = None,
    output: PathLike | None = None,
    engine: str = "auto",
    rtl: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Sweep:
    """Varies the battery, the ambient, the noise and the chip's tolerances around what `simulate` would run.

    The runs are on the RTL, on all cores, if the scenario has events or if ``rtl`` asks for it. The worst run's
    scenario file goes into the folder ``output``, by default `build/sweep`.
    """
    described, runs, middle = get_chip(chip), whole("runs", runs, 1, MOST_RUNS), scenario_of(locals())
    rtl = rtl or needs_rtl(middle)
    noise_mv = middle.charge.noise_mv or (_USUAL_NOISE_MV if noise is None else 0.0)
    limit_s = middle.charge.duration_s or 2.2 * 3600 / middle.charge.rate_c
    middle = replace(middle, charge=replace(middle.charge, noise_mv=noise_mv, duration_s=limit_s))
    circuit = circuit_for(described, middle, settings)
    worst_file = Path("build/sweep" if output is None else output) / f"{described.name}-worst.toml"
    refuse_overwriting([worst_file], filter(is_path, (scenario, battery, parts)))

    with new_file(worst_file) as draft:
        drawn = _draw(middle, circuit, runs)
        case_of = partial(_one_case, described.name, circuit, middle, drawn)
        if rtl:
            found = _on_rtl(described.name, [case_of(run) for run in range(runs)], engine, progress)
        else:
            found = MonteCarlo(described, get_specification(chip).reference, circuit, middle, drawn).run(progress)
        overcharge = found.charge_mah / (middle.battery.capacity_mah * drawn["health"]) - (1 - middle.charge.soc)
        stopped, started = found.reason != "none", found.charge_mah > 0
        early, missed = stopped & (found.soc < EARLY_SOC), started & (~stopped | (overcharge > MISSED_OVERCHARGE))
        # Overcharge does harm and an early stop only disappoints, so any missed stop is worse than any early one.
        worst = int(np.argmin(found.soc) if early.any() and not missed.any() else np.argmax(overcharge))
        repeated = [run for run in range(0 if rtl else min(_REPEATED, runs)) if run != worst] + [worst]
        repeats = [_repeat(described.name, circuit, case_of(run), found, run, engine) for run in repeated]
        draft.write_text(scenario_text(case_of(worst)), encoding="utf-8")

    percent = 100 * found.charge_mah / middle.battery.capacity_mah
    counts, edges = np.histogram(percent, bins=12, range=(percent.min(), max(percent.max(), percent.min() + 0.01)))
    warnings = [*filter(None, [disagreement(repeats)]), *refusals(chip, circuit), *scenario_warnings(middle, circuit)]
    if not started.all():
        warnings.append(f"{1 - started.mean():.2%} of the runs took no charge, and count as neither early nor missed.")
    if rtl and engine == "auto" and engines.choose(engine) == "python":
        warnings.append(engines.NO_COMPILER)
    return Sweep(
        chip=described.name,
        model="rtl" if rtl else "reference",
        runs=runs,
        seed=middle.charge.seed,
        settings=circuit.used(),
        early_stop_rate=float(early.mean()),
        missed_stop_rate=float(missed.mean()),
        reasons={reason: count / runs for reason, count in Counter(found.reason.tolist()).most_common()},
        charge_percent=_percentiles(percent),
        temperature_c=_percentiles(found.temperature_c),
        histogram={"edges_percent": edges.tolist(), "runs": counts.tolist()},
        repeats=repeats,
        worst_command=shlex.join(["nickeltwin", "simulate", described.name, "--scenario", str(worst_file)]),
        per_run={"reason": found.reason, "time_s": found.time_s, "charge_percent": percent, "soc": found.soc}
        | {"temperature_c": found.temperature_c, **drawn},
        warnings=warnings,
    )


def needs_rtl(scenario: Scenario) -> bool:
    """A reference model sees only the chip's samples, and an event can begin, end or act between two of them."""
    return bool(scenario.events)


def disagreement(repeats: Sequence[Repeat]) -> str | None:
    """A warning, if the RTL did not confirm each repeated run."""
    if not (count := sum(not repeat.agrees for repeat in repeats)):
        return None
    return (
        f"The RTL disagrees with the reference model on {count} of the {len(repeats)} runs that it repeated, so these "
        "figures may not hold for the RTL. Add --rtl to run every charge on it."
    )


def _percentiles(values: Floats) -> dict[str, float]:
    points = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
    return dict(zip(points, np.percentile(values, list(points.values())).tolist(), strict=True))


def _draw(middle: Scenario, circuit: Circuit, runs: int) -> Draws:
    """Each run's own figures. A run keeps them however many runs follow it."""
    names = [*_SPREAD, *circuit.spread, "ambient_c", "noise_mv", "seed", *(corner.name for corner in circuit.CORNERS)]
    uniform = np.random.default_rng(middle.charge.seed).uniform(-1, 1, (runs, len(names)))
    unit = dict(zip(names, np.ascontiguousarray(uniform.T), strict=True))
    drawn = {
        name: np.clip(getattr(middle.battery, name) * (1 + share * unit[name]), *SPANS[name])
        for name, share in _SPREAD.items()
    }
    if spans := middle.ranges and middle.ranges.for_charge_from(middle.charge.soc):
        places = np.random.default_rng([middle.charge.seed, 1]).uniform(-1, 1, (runs, len(spans))).T
        factors = {
            name: np.interp(place, (-1, 0, 1), (least, 1, most))
            for (name, (least, most)), place in zip(spans.items(), places, strict=True)
        }
        varied = scaled(replace(middle.battery, **drawn), **factors)
        drawn = {name: np.full(runs, getattr(varied, name)) for name in (*_SPREAD, "late_gain")}
    for name, limit in circuit.spread.items():  # One that the user has set is not varied.
        drawn[name] = circuit.settings[name] + (0 if name in circuit.given else limit) * unit[name]
    for corner in circuit.CORNERS:
        least, most = [circuit.given[corner.name]] * 2 if corner.name in circuit.given else corner.span
        drawn[corner.name] = np.interp(unit[corner.name], (-1, 1), (least, most))
    return drawn | {
        "ambient_c": np.clip(middle.charge.ambient_c + _AMBIENT_SPREAD_C * unit["ambient_c"], -40, 85),
        "noise_mv": np.minimum(middle.charge.noise_mv * (1 + 0.5 * unit["noise_mv"]), 1000),
        "seed": ((unit["seed"] + 1) * 2**40).astype(np.uint64),
    }


def _one_case(chip: str, circuit: Circuit, middle: Scenario, drawn: Draws, run: int) -> Scenario:
    own = {name: values[run].item() for name, values in drawn.items()}
    return replace(
        middle,
        battery=replace(middle.battery, **{name: own[name] for name in own if name in SPANS}),
        charge=replace(middle.charge, **{name: own[name] for name in ("ambient_c", "noise_mv", "seed")}),
        settings={chip: circuit.given | {name: own[name] for name in circuit.tolerances()}},
        ranges=None,
        description=f"Run {run} of a sweep with seed {middle.charge.seed}.",
    )


def _on_rtl(chip: str, cases: Sequence[Scenario], engine: str, progress: Progress) -> Outcomes:
    first = _rows(chip, cases[:1], engine)  # This builds the engine, which the workers then inherit.
    size = math.ceil(len(cases) / _MOST_BATCHES)
    jobs = {str(at): partial(_rows, chip, cases[at : at + size], engine) for at in range(1, len(cases), size)}
    rows = first + [row for batch in run_each(jobs, progress) for row in batch]
    return Outcomes(*map(np.array, zip(*rows, strict=True)))


def _rows(chip: str, cases: Sequence[Scenario], engine: str) -> list[tuple[str, float, float, float, float]]:
    """Each case's row of `Outcomes`, from the RTL."""
    rows = []
    for case in cases:
        result = run_charge(on_rtl(get_chip(chip)), case, Options(engine=engine), until_stop=True)
        assert result.battery
        ending = (result.stop.reason, result.stop.time_s) if result.stop else ("none", result.duration_s)
        rows.append((*ending, result.battery.charge_in_mah, result.battery.soc, result.battery.temperature_c))
    return rows


def _repeat(chip: str, circuit: Circuit, case: Scenario, found: Outcomes, run: int, engine: str) -> Repeat:
    reason, time_s, charge_mah = (column[run].item() for column in (found.reason, found.time_s, found.charge_mah))
    rtl_reason, rtl_time_s, rtl_mah, *_ = _rows(chip, [case], engine)[0]
    near_s = max(60, 1.2 * circuit.sample_clocks / circuit.oscillator_hz)
    near_mah = case.battery.capacity_mah * (case.charge.rate_c * near_s / 3600 + 0.03)
    agrees = reason == rtl_reason and abs(rtl_time_s - time_s) <= near_s and abs(rtl_mah - charge_mah) <= near_mah
    return Repeat(run, reason, time_s, rtl_reason, rtl_time_s, agrees, charge_mah, rtl_mah)
