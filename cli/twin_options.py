"""The options that `simulate`, `replay` and `drive` share, and how those commands run and print."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..base.files import new_file, refuse_overwriting
from ..base.parallel import run_each
from . import options as o
from . import words
from .output import print_json, progress_bar, write_csv


@dataclass(frozen=True)
class TwinOptions:
    settings: list[str] | None
    engine: str
    every_cycle: bool
    plot: Path | None
    csv: Path | None
    vcd: Path | None
    vcd_window: str | None
    as_json: bool

    def run(self, chip: str, job: Callable[..., Any], inputs: Sequence[Any], title: str = "") -> None:
        from ..sim.dut.options import Options

        settings, warnings = o.settings_by_chip(chip, self.settings)
        chips = list(settings)
        vcds = {name: o.for_chip(self.vcd, name, chips) for name in chips}
        refuse_overwriting([self.plot, self.csv, *vcds.values()], inputs)
        # Every output is claimed before the work starts, and none appears unless all of it succeeds.
        with ExitStack() as stack, progress_bar(f"Running {chip}") as progress:
            plot, csv, *drafts = (
                path and stack.enter_context(new_file(path)) for path in (self.plot, self.csv, *vcds.values())
            )
            options = partial(
                Options,
                engine=self.engine,
                every_cycle=self.every_cycle,
                trace=bool(plot or csv),
                vcd_window=o.window_from(self.vcd_window),
                progress=progress if len(chips) == 1 else None,
            )
            jobs = {
                name: partial(job, name, settings=settings[name], options=options(vcd=draft))
                for name, draft in zip(chips, drafts, strict=True)
            }
            results = run_each(jobs, progress)
            if plot:
                from ..sim.plots.results import draw_results

                draw_results(results, title).savefig(plot)
            if csv:
                write_csv(csv, {r.chip: r.trace | {"phase": r.phase_at(r.trace["time_s"])} for r in results})

        for result in results:
            result.warnings.extend(warnings)
        if self.as_json:
            print_json({"results": [result.as_dict() for result in results]})
            return
        if len(results) == 1:
            words.tell(results[0])
        else:
            words.compare(results)
        for path in filter(None, (self.plot, self.csv, *vcds.values())):
            print(f"Wrote {path}")
