"""Whether a charge went well, and what to change if it did not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..battery.scenario import Scenario
from ..circuit import changes
from ..circuit.circuit import Circuit
from ..dut.timeline import Timeline
from ..results import BatteryReport
from .environment import Environment
from .warnings import MOST_PHASES

LEAST_SOC, MOST_CHARGE, HOTTEST_C = 0.9, 1.3, 50.0
_CHARGING = ("precharge", "fast", "top_off")
# All of these are chosen.
_TIME_TO_START_S = 60.0
_EARLY_S = 700.0  # A stored cell's first fall is over by then.
_CLEAR_PEAK_C = 0.5  # The rate from which a cell's peak is plain.
_WARM_C = 40.0
_NEAR_C = 5.0  # A chip may wait until the pack is this far inside its limits.


def verdict(environment: Environment, timeline: Timeline, battery: BatteryReport, time_s: float) -> Iterator[str]:
    """A warning for each flaw of the charge. Flaws that have the same cure share one."""
    circuit, flaws = environment.circuit, dict[str, list[str]]()
    # An FPGA board's circuit is not the user's own, and its parts have other names.
    advice = _Advice(circuit, environment.scenario, timeline, battery) if isinstance(circuit, Circuit) else None
    for flaw, cure in _flaws(environment, timeline, battery, time_s):
        flaws.setdefault(cure(advice) if advice else "", []).append(flaw)
    for cure, some in flaws.items():
        told = ", and ".join(some)
        yield f"{told[0].upper()}{told[1:]}. {cure}".strip()


def _flaws(
    environment: Environment, timeline: Timeline, battery: BatteryReport, time_s: float
) -> Iterator[tuple[str, Callable[["_Advice"], str]]]:
    scenario = environment.scenario
    is_over = timeline.phases[-1].phase not in _CHARGING or len(timeline.phases) > MOST_PHASES
    if timeline.stop and timeline.stop.reason == "timer":
        cure = _Advice.for_too_little if battery.soc < LEAST_SOC else _Advice.for_a_missed_stop
        yield "the backup timer ended the charge", cure
    if is_over and not timeline.starts and time_s >= _TIME_TO_START_S:
        yield "fast charge never started", _Advice.for_too_little
    if is_over and timeline.starts and battery.final_soc < LEAST_SOC:
        yield f"the pack ends {battery.final_soc:.1%} full, under {LEAST_SOC:.0%}", _Advice.for_too_little
    if _level(scenario, battery.total_charge_in_mah - environment.drawn_mah) > MOST_CHARGE:
        share, soc = battery.total_charge_in_mah / battery.capacity_mah, scenario.charge.soc
        start = f", on top of the {soc:.0%} that it had" if soc else ""
        yield f"the pack is overcharged: it took {share:.0%} of its rated capacity{start}", _Advice.for_too_much
    if battery.peak_temperature_c > HOTTEST_C:
        yield f"the pack passed {HOTTEST_C:.0f} °C", _Advice.for_heat


def _level(scenario: Scenario, charge_mah: float) -> float:
    """How full this charge would leave the cells if they stored it all."""
    return scenario.charge.soc + charge_mah / (scenario.battery.capacity_mah * scenario.battery.health)


@dataclass(frozen=True)
class _Advice:
    """For each flaw, all that is not set for this pack, and then the other likely causes."""

    circuit: Circuit
    scenario: Scenario
    timeline: Timeline
    battery: BatteryReport

    def for_too_little(self) -> str:
        circuit, stop = self.circuit, self.timeline.stop
        if stop and self.battery.soc >= LEAST_SOC:
            return f"It was {self.battery.soc:.0%} full at the stop, and lost the rest after that."
        if changes.for_supply(circuit) or changes.for_divider(circuit):
            return self._set_for_the_pack()
        if not stop or stop.reason.endswith("temperature"):
            cause = changes.for_window(circuit) or self._for_temperature()
        elif stop.reason == "neg_dv" and stop.time_s < _EARLY_S and not self.scenario.events:
            cause = f"The voltage fell early, as a stored cell's does: start the charge again. {circuit.LONGER_HOLDOFF}"
        else:
            cause = changes.for_window(circuit) if stop.reason == "dt_dt" else ""
        if circuit.TIMING == "timer_min" and not (stop and stop.reason == "timer"):  # It sets no sampling rate.
            return cause.strip() or changes.for_straps(circuit) or self._slower() or self._no_part()
        return cause.strip() or self._set_for_the_pack() or self._slower() or self._no_part()

    def for_a_missed_stop(self) -> str:
        circuit, was_full = self.circuit, _level(self.scenario, self.battery.charge_in_mah) > 1.1
        if was_full and self.scenario.charge.rate_c < 0.9 * _CLEAR_PEAK_C:
            faster = changes.for_current(circuit, _CLEAR_PEAK_C)
            return self._set_for_the_pack(f"At this current the cells show little of a peak. {faster}")
        return self._set_for_the_pack() or changes.for_heat(circuit) or self._no_part()

    def for_too_much(self) -> str:
        if _level(self.scenario, self.battery.charge_in_mah) > MOST_CHARGE:
            return self.for_a_missed_stop()
        if self.timeline.starts > 1:
            return changes.for_divider(self.circuit) or self._no_part()
        cure = changes.for_trickle(self.circuit) or self._set_for_the_pack()
        return f"The excess came after fast charge: take the pack out sooner. {cure}".strip()

    def for_heat(self) -> str:
        circuit = self.circuit
        if _level(self.scenario, self.battery.charge_in_mah) > MOST_CHARGE and self.scenario.charge.rate_c <= 1.1:
            return self.for_a_missed_stop()
        after_the_stop = self.timeline.starts == 1 and self.battery.temperature_c <= HOTTEST_C
        if after_the_stop and _level(self.scenario, self.battery.total_charge_in_mah) > MOST_CHARGE:
            return self.for_too_much()
        if self._start_c > HOTTEST_C or self.scenario.charge.ambient_c >= _WARM_C:
            return f"Charge a cooler pack in a cooler place. {changes.for_heat(circuit)}".strip()
        if slower := self._slower():
            return self._set_for_the_pack(slower)
        return changes.for_heat(circuit) or self.for_a_missed_stop()

    def _set_for_the_pack(self, timing: str = "") -> str:
        """``timing`` is a change of the current, which brings its own timing."""
        circuit = self.circuit
        cures = [changes.for_supply(circuit), changes.for_divider(circuit), timing or changes.for_timing(circuit)]
        return " ".join(filter(None, [*cures, changes.for_straps(circuit)]))

    @property
    def _start_c(self) -> float:
        charge = self.scenario.charge
        return charge.ambient_c if charge.temperature_c is None else charge.temperature_c

    def _for_temperature(self) -> str:
        if not (trips_c := self.circuit.trips_c()):
            return ""
        cold_c, hot_c = trips_c["cold_c"], trips_c.get("start_below_c", trips_c["hot_c"])
        limits = f"The chip charges from {cold_c:z.0f} to {hot_c:.0f} °C: keep the pack well within that."
        if not cold_c + _NEAR_C < self._start_c < hot_c - _NEAR_C:
            return limits
        tripped = self.timeline.stop or self.battery.peak_temperature_c > hot_c - _NEAR_C
        return (self._slower() or limits) if tripped else ""

    def _slower(self) -> str:
        return changes.for_current(self.circuit, 1.0) if self.scenario.charge.rate_c > 1.1 else ""

    def _no_part(self) -> str:
        noise = ["the noise"] if self.scenario.charge.noise_mv else []
        cause = " or ".join([*noise, "the scenario's events" if self.scenario.events else "the cells"])
        return f"The parts and jumpers suit this pack, so the cause lies with {cause}."
