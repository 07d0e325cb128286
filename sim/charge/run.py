"""The charge loop: a DUT in closed loop with its environment. It does not know what kind of DUT it drives."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from ..battery.scenario import Scenario
from ..circuit.circuit import Application, Circuit
from ..circuit.settings import Settings
from ..dut.chip import Chip
from ..dut.options import Options
from ..dut.protocol import Dut
from ..dut.testbench import running
from ..results import BatteryReport, Result
from .environment import Environment
from .trace import Trace
from .verdict import verdict
from .warnings import MOST_PHASES, run_warnings, scenario_warnings

Connect = Callable[[Scenario, Options], AbstractContextManager[tuple[Environment, Dut]]]
"""Puts a new DUT into a scenario's environment. `on_rtl` is the example."""

TAIL_S = 300.0  # How long a run goes on once the chip has come to rest.
_RESTING_RATE_C = 0.05  # After that, steps and rows are far apart for as long as the current is no more than this.
_MOMENT_S = 1e-7  # Shorter than any clock, and longer than the rounding of a time.


def run_charge(connect: Connect, scenario: Scenario, options: Options, *, until_stop: bool = False) -> Result:
    """Runs a scenario, and decides when the run ends, what is traced and what is warned of.

    A run ends at the scenario's time limit, or when the chip chatters. If the scenario has neither a duration nor
    events, it ends `TAIL_S` after the chip has come to rest. With ``until_stop`` it ends with the first fast charge.
    """
    limit_s, expected_s = scenario.charge.limit_s, scenario.charge.expected_s
    ends_at_rest = scenario.charge.duration_s is None and not scenario.events
    trace, at_stop, at_rest, report_s = Trace() if options.trace else None, None, False, 0.0

    with connect(scenario, options) as (environment, dut):
        cell, timeline, time_s = environment.cell, dut.timeline, dut.time_s
        while len(timeline.phases) <= MOST_PHASES and not (at_stop and until_stop):
            latest = timeline.phases[-1]
            finished = latest.phase == "fault" or (at_stop is not None and latest.phase in ("trickle", "standby"))
            rests_s = latest.start_s + TAIL_S if finished else math.inf
            end_s = rests_s if ends_at_rest and rests_s < limit_s else limit_s
            if time_s > end_s - _MOMENT_S:
                break

            # After a change of phase, the source and the sense filter take a moment to follow. That bounds any chatter.
            until_s = latest.start_s + environment.circuit.response_s
            settled = time_s > until_s - _MOMENT_S or not latest.start_s
            if settled:
                environment.update(time_s, dut.levels)
                at_rest = time_s > rests_s and environment.rate_c <= _RESTING_RATE_C
                until_s = environment.holds_until(time_s, fast=latest.phase == "fast", at_rest=at_rest)
            in_break = latest.phase == "fast" and not environment.asked
            first_row = environment.row(time_s) if trace and settled and not in_break else None

            dut.run(environment, until_s if until_s < end_s else end_s)
            before_s, time_s = time_s, dut.time_s
            environment.advance(time_s - before_s)

            if at_stop is None and timeline.stops:
                at_stop = (cell.charge_in_mah, cell.soc, cell.temperature_c)
            if trace and first_row:
                trace.add(first_row, None if at_rest else environment.row(time_s), latest)
            if time_s >= report_s:
                options.report(time_s / expected_s)
                report_s = time_s + expected_s / 200
        result = dut.result(options)

    state = at_stop or (cell.charge_in_mah, cell.soc, cell.temperature_c)
    battery = BatteryReport(*state, environment.peak_c, scenario.battery.capacity_mah, cell.charge_in_mah, cell.soc)
    warnings = [*scenario_warnings(environment.scenario, environment.circuit), *run_warnings(environment, timeline)]
    warnings += [] if until_stop else verdict(environment, timeline, battery, time_s)
    return replace(
        result,
        duration_s=min(result.duration_s, limit_s),
        battery=battery,
        trace=trace and trace.columns(environment.row(0.0)),
        notes=[scenario.summary(), *result.notes],
        warnings=warnings + result.warnings,
    )


def circuit_for(chip: Chip, scenario: Scenario, settings: Settings | None = None) -> Circuit:
    """The data sheet's circuit for a scenario's pack and parts, with ``settings`` over the scenario's own."""
    battery, charge = scenario.battery, scenario.charge
    pack = (battery.cells, battery.chemistry, charge.rate_c, battery.capacity_mah)
    application = Application(*pack, charge.supply_v, scenario.parts.get(chip.name, {}))
    return chip.circuit(application, {**scenario.settings.get(chip.name, {}), **(settings or {})})


def on_rtl(chip: Chip, settings: Settings | None = None) -> Connect:
    """The chip's twin, in its data sheet's circuit."""

    @contextmanager
    def connect(scenario: Scenario, options: Options) -> Iterator[tuple[Environment, Dut]]:
        circuit = circuit_for(chip, scenario, settings)
        environment = Environment(scenario, circuit)
        with running(chip, circuit, environment.volts, options) as dut:
            yield environment, dut

    return connect
