"""The environment of a DUT: the pack, the supply and a scenario's events, as its circuit presents them."""

import math

from ..battery import Cell
from ..battery.scenario import Scenario
from ..circuit.terminals import Levels, Terminals, Volts
from .noise import Noise
from .ripple import STEPS_A_PERIOD, Ripple
from .schedule import Schedule
from .trace import Row

_SAG_AFTER_S, _SAG_FOR_S = 0.5, 1.5  # A weak supply gives way this long after the current starts, for this long.

# Where the battery's curve is flat its steps grow, for as long as a cell moves by less than this in each. A chip that
# measures in a break sees the voltage only at the start of a step, so it allows more.
_FLAT_C, _FLAT_V, _FLAT_WITH_BREAKS_V = 0.03, 0.002, 0.005
_LONGEST_STEP_S, _LONGEST_AT_1C_S = 30.0, 16.0


class Environment:
    """`update` sets the current and ``volts``, `holds_until` says how long they stand, and `advance` steps the cell."""

    def __init__(self, scenario: Scenario, circuit: Terminals) -> None:
        self.scenario, self.circuit = scenario, circuit
        charge = scenario.charge
        self.peak_c = float(charge.ambient_c if charge.temperature_c is None else charge.temperature_c)
        self.cell = Cell(scenario.battery, float(charge.soc), self.peak_c)
        self.volts: Volts = {}
        self.asked = self.delivered = 0.0
        """The current that the chip asks for, and what the supply leaves of it, as shares of the fast current."""
        self.starved_s: float | None = None
        """When the supply first left the source too little headroom."""
        self.amps = self.drawn_mah = 0.0
        self._ripple_amps = self._source_amps = 0.0  # What a fast ripple adds to that now, and the source's own part.
        self._live_cells: float = scenario.battery.cells
        self._one_c_amps = scenario.battery.capacity_mah / 1000
        self._fast_amps = charge.rate_c * self._one_c_amps * (1 + circuit.settings["current_error"])
        self._gain = 1 + circuit.settings["sense_error"]
        self._ambient_c = charge.ambient_c
        self._noise, self._noisy = Noise(charge.seed), bool(charge.noise_mv or charge.temperature_noise_c)
        self._schedule = Schedule(scenario.events)
        self._holding: dict[str, float] = {}
        self._next_change_s, self._sag_s = math.inf, -math.inf
        self._ripples = [Ripple(event, circuit, charge.seed) for event in scenario.events if event.kind == "ripple"]
        self._ideal = not (scenario.events or self._noisy or charge.supply_v is not None)
        self._levels: Levels | None = None
        self._flat_v = _FLAT_WITH_BREAKS_V if circuit.break_share else _FLAT_V
        self._last_step = (0.0, 0.0, 0.0, 0.0)  # Its current, its length, and how far a cell's volts and °C moved.
        self.update(0.0, None)

    def update(self, time_s: float, levels: Levels | None) -> None:
        """Sets the current that flows under the outputs ``levels``, and what the chip then senses."""
        circuit, cell = self.circuit, self.cell
        if levels is not self._levels:
            self._levels, self.asked = levels, circuit.current(levels) if levels else 0.0
        self.amps, self.delivered = self.asked * self._fast_amps, self.asked
        if self._ideal:
            sensed_v = self._live_cells * cell.voltage(self.amps) * self._gain
            self.volts = circuit.sense(sensed_v, cell.temperature_c, circuit.supply_v, levels)
        else:
            self._disturb(time_s, levels)

    @property
    def rate_c(self) -> float:
        return abs(self.amps) / self._one_c_amps

    def holds_until(self, time_s: float, *, fast: bool, at_rest: bool) -> float:
        rate_c, (amps, seconds, moved_v, moved_c) = self.rate_c, self._last_step
        short_s = 4 / rate_c if rate_c > 4 else 1.0
        if fast and (abs(self.amps - amps) > 0.01 * self._one_c_amps or self._noisy or "ripple" in self._holding):
            step_s = 1.5 * short_s  # The voltage is about to follow a new current, or each sample has its own noise.
        else:
            flat_s = seconds / max(abs(moved_v) / self._flat_v, abs(moved_c) / _FLAT_C, 1e-9)
            # Outside fast charge the chip looks for no small change.
            step_s = max(flat_s, short_s if fast else _LONGEST_STEP_S if at_rest else 8.0)
            step_s = min(step_s, _LONGEST_STEP_S, _LONGEST_AT_1C_S / (rate_c or 1e-9))
        until_s = self.circuit.end_of_step_s(time_s, step_s, in_break=fast and not self.asked)
        return until_s if until_s < self._next_change_s else self._next_change_s

    def advance(self, seconds: float) -> None:
        if seconds <= 0:
            return
        cell = self.cell
        before_v, before_c = cell.resting_v, cell.temperature_c
        cell.step(self.amps, seconds, self._ambient_c)
        self._last_step = (self.amps, seconds, cell.resting_v - before_v, cell.temperature_c - before_c)
        if self.amps < 0:
            self.drawn_mah -= self.amps * seconds / 3.6
        if cell.temperature_c > self.peak_c:
            self.peak_c = cell.temperature_c

    def row(self, time_s: float) -> Row:
        """The true state of the pack."""
        cell, amps = self.cell, self.amps + self._ripple_amps
        return Row(time_s, self._live_cells * cell.voltage(amps), amps, cell.temperature_c, cell.soc)

    def _disturb(self, time_s: float, levels: Levels | None) -> None:
        """`update`, with the events, the limit of the supply and the noise."""
        circuit, cell, battery, charge = self.circuit, self.cell, self.scenario.battery, self.scenario.charge
        mid_clock_s = time_s + 0.5 / circuit.clock_hz  # So that rounding cannot put an event on both sides of an edge.
        holding = self._follow_events(mid_clock_s)
        self._ambient_c = holding.get("ambient", charge.ambient_c)
        self._supply_v = supply_v = holding.get("supply", float(circuit.supply_v))
        pins = circuit.react(appliance_on="load" in holding)
        if "open" in holding:
            self.amps = self._ripple_amps = self._source_amps = self.delivered = 0.0
            self._live_cells, self.volts = battery.cells, pins | circuit.sense_open(supply_v, levels)
            return

        load_amps = 0.0 if circuit.has_power_path else holding.get("load", 0.0)
        self._live_cells = cells = max(battery.cells - holding.get("short", 0), 0)
        amps = asked_amps = self.amps * holding.get("source", 1.0)
        if "supply" in holding or charge.supply_v is not None:
            across_v = supply_v - cells * cell.voltage(-load_amps)
            amps = circuit.delivered(self.asked, amps, across_v, cells * battery.resistance_ohm)
            if amps < asked_amps and self.asked != circuit.trickle_share:
                self.delivered = self.asked * amps / asked_amps
                self.starved_s = time_s if self.starved_s is None else self.starved_s
        slow, fast, filtered = self._swings(mid_clock_s) if "ripple" in holding else (0.0, 0.0, 0.0)
        self._source_amps = amps = amps * (1 + slow)
        self.amps, self._ripple_amps = amps - load_amps, amps * fast
        error_mv, error_c = holding.get("spike", 0.0), holding.get("temperature_spike", 0.0)
        if self._noisy:
            number = self._sample_number(time_s)
            error_mv += charge.noise_mv * self._noise.at(2 * number)
            error_c += charge.temperature_noise_c * self._noise.at(2 * number + 1)
        sensed_v = (cells * cell.voltage(self.amps + amps * filtered) + battery.cells * error_mv / 1000) * self._gain
        self.volts = pins | circuit.sense(sensed_v, cell.temperature_c + error_c, supply_v, levels)

    def _sample_number(self, time_s: float) -> int:
        """The nearest measurement of a charge that began at time 0. The noise changes half way between two."""
        circuit = self.circuit
        return max(0, round((round(time_s * circuit.clock_hz) - circuit.first_sample_clocks) / circuit.sample_clocks))

    def _swings(self, time_s: float) -> tuple[float, float, float]:
        """The slow ripples, the fast ones, and the fast ones behind the filter. None can reverse the current."""
        slow = fast = filtered = 0.0
        for ripple in (ripple for ripple in self._ripples if ripple.event.holds(time_s)):
            if ripple.slow and self.asked > self.circuit.trickle_share:  # Months of trickle need no such steps.
                slow += ripple.at_time(time_s)
                self._next_change_s = min(self._next_change_s, time_s + 1 / (STEPS_A_PERIOD * ripple.event.hz))
            else:
                swing = ripple.at_sample(self._sample_number(time_s))
                fast, filtered = fast + swing, filtered + swing * ripple.passed
        return max(slow, -1.0), max(fast, -1.0), max(filtered, -1.0)

    def _follow_events(self, time_s: float) -> dict[str, float]:
        """The amount of each kind of event that holds."""
        holding, self._next_change_s = self._schedule.at(time_s)
        self._holding = holding
        if "weak_supply" in holding:
            if self.asked > 0.1 and time_s >= self._sag_s + _SAG_FOR_S:
                self._sag_s = time_s + _SAG_AFTER_S
            if self._sag_s <= time_s < self._sag_s + _SAG_FOR_S:
                holding["supply"] = holding["weak_supply"]
            changes = (self._sag_s, self._sag_s + _SAG_FOR_S, self._next_change_s)
            self._next_change_s = min(change for change in changes if change > time_s)
        return holding
