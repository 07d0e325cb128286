"""`simulate --board`: a board's own logic in closed loop with its ADC, its circuit and a modelled battery."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from ...base.durations import spoken
from ...base.errors import InputError, MissingTool
from ...base.files import new_file
from ...base.quantities import Quantity
from ...boards.catalog import BOARDS
from ...sim import engines
from ...sim.battery.scenario import BatteryLike, Scenario, ScenarioLike
from ...sim.charge.corners import run_with_corners
from ...sim.charge.environment import Environment
from ...sim.charge.run import circuit_for
from ...sim.chips import get_chip
from ...sim.circuit.circuit import Circuit
from ...sim.circuit.settings import Settings
from ...sim.dut.chip import Chip
from ...sim.dut.options import Options, plottable
from ...sim.dut.protocol import Dut
from ...sim.jobs.simulate import scenario_of
from ...sim.results import Result
from ..charger.design import unwired, with_thermistor
from ..fpga.fitting import backup_minutes, board_build, board_name
from .adc import Adc, Errors
from .circuit import BoardCircuit
from .dut import BoardDut
from .environment import BoardEnvironment
from .logic import BoardLogic
from .timeline import Waveform

_THERMAL_FUSE_C = 72


@plottable
def simulate_board(
    chip: str,
    *,
    board: str,
    chemistry: str | None = None,
    cells: int | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    soc: Quantity | None = None,
    ambient: Quantity | None = None,
    noise: Quantity | None = None,
    seed: int | None = None,
    duration: Quantity | None = None,
    supply: Quantity | None = None,
    guard_min: Quantity | None = None,
    battery: BatteryLike | None = None,
    scenario: ScenarioLike | None = None,
    settings: Settings | None = None,
    options: Options | None = None,
) -> Result:
    """`sim.simulate`, on the design that `build` makes with the `ads1115` front end, in `design_board`'s circuit.

    Without a ``supply`` it takes that circuit's. ``seed`` also picks the ADC's errors, each at one of its limits.
    """
    described, board, case, options = get_chip(chip), board_name(board), scenario_of(locals()), options or Options()
    limit_s = 60 * backup_minutes(guard_min, case.charge.rate_c)
    engine = engines.choose(options.engine)
    if engine != options.engine and engine == "python":
        raise MissingTool("--board needs a C++ compiler, or a charge takes hours: install g++ or clang++, or set CXX")
    if options.vcd_window:
        raise InputError("--board does not run every clock of the board, so it has no VCD window")
    if case.parts:
        raise InputError("the scenario has parts of its own, and so has the board's circuit: leave out --board")
    circuit, warnings = _circuit_for(described, case, settings or {})
    around, errors = BoardCircuit(described, circuit), Errors.of_seed(case.charge.seed)
    build, clock_hz = board_build(described, circuit, limit_s), BOARDS[board].new_platform().default_clk_frequency

    @contextmanager
    def connect(scenario: Scenario, options: Options) -> Iterator[tuple[Environment, Dut]]:
        with ExitStack() as stack:
            draft = stack.enter_context(new_file(options.vcd)) if options.vcd is not None else None
            adc, environment = Adc(around.filters_s, errors, scenario.charge.seed), BoardEnvironment(scenario, around)
            logic = BoardLogic(described, build, clock_hz, adc, engine, jump=not options.every_cycle)
            waveform = draft and Waveform(stack.enter_context(draft.open("w")), logic.levels, len(around.channels))
            if waveform:
                stack.callback(waveform.close)
            yield environment, BoardDut(described, circuit, logic, environment, waveform)

    result = run_with_corners(connect, case, options)
    if result.battery and result.battery.peak_temperature_c > _THERMAL_FUSE_C:
        warnings.append(f"At {_THERMAL_FUSE_C} °C the circuit's thermal fuse would open, and the model has none.")
    if BOARDS[board].small:
        warnings.append(f"Not every design fits the {board}: `nickeltwin build` says whether this one does.")
    setup = f"On the {board}'s design, from {around.supply_v:g} V, with a backup timer of {spoken(limit_s)}."
    result.notes.append(f"{setup} ADC: {errors}.")
    assumed = [name for name in circuit.assumed() if name in result.settings]
    return replace(result, assumed=assumed, warnings=result.warnings + warnings)


def _circuit_for(chip: Chip, case: Scenario, settings: Settings) -> tuple[Circuit, list[str]]:
    """A scenario is for any charger, so what the board lacks of it is left out. The user's own settings are refused."""
    of_case = circuit_for(chip, case)
    dropped = unwired(of_case)
    kept = {name: value for name, value in of_case.given.items() if name not in dropped}
    circuit = circuit_for(chip, replace(case, settings={}), with_thermistor({**kept, **settings}))
    for name, value in unwired(circuit).items():
        raise InputError(f"the board has no wire for {name}={value}: leave that setting out")
    if circuit.divider > 1:
        raise InputError(f"resistors cannot make a divider of {circuit.divider:g}: it must be at most 1")
    return circuit, [f"The board has no wire for the scenario's {name}={value}." for name, value in dropped.items()]
