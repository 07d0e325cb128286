"""Where a circuit is listed and reviewed: the steps that the chips' application notes have in common."""

from collections.abc import Callable

from ..battery.scenario import MOST_SUPPLY_V
from .circuit import ZENER_V, Circuit
from .parts import Part
from .source import CHARGING_CELL_V, DIODE_V, EMPTY_CELL_V, RESTING_CELL_V
from .suitability import FULL_CHARGE

_ZENER_A = 5e-3  # chosen
_REAL_TRIPS_C = (-60, 150)


class Worksheet:
    """Lists a circuit's parts, what they give, and the ``faults`` that keep it from working.

    With ``standard``, each part that the user did not give is first rounded to a value that can be bought.
    ``circuit`` is the result, and ``amps`` and ``rate_c`` stay as they were asked for.
    """

    def __init__(self, circuit: Circuit, *, standard: bool = False) -> None:
        self._asked, self._exact = circuit, dict(circuit.values)
        if standard:  # The trickle resistor comes last, since the others decide the supply.
            circuit = _rounded(circuit, [ref for ref in circuit.values if ref != circuit.TRICKLE])
            self._exact |= {ref: ohms for ref, ohms in circuit.values.items() if ref == circuit.TRICKLE}
            circuit = _rounded(circuit, list(circuit.values))
        self.circuit = circuit
        asked = self._asked.application
        self.cells, self.amps, self.rate_c = asked.cells, asked.amps, asked.rate_c or 1
        self.parts: list[Part] = []
        self.gives: dict[str, float] = {}
        self.notes: list[str] = []
        self.warnings = self._asked.warnings()
        self.faults: list[str] = []
        self.supply_needs: dict[str, float] = {}
        self.supply_v = circuit.supply_v

    def add(self, ref: str, watts: Callable[[float], float] | None = None, exact: float = 0, more: str = "") -> float:
        """Lists a part, and returns its value. ``watts`` gives its heat from that, and ``more`` ends its purpose.

        A part that changes nothing in the model has no value in the circuit, and needs ``exact``.
        """
        spec, own = self.circuit.PARTS[ref], self._asked.parts.get(ref)
        value = own or self.circuit.values.get(ref) or spec.standard(exact)
        exact = own or exact or self._exact.get(ref, value)
        self.parts.append(Part(ref, value, exact, spec.unit, spec.purpose + more, watts and watts(value)))
        return value

    def check_supply(self, divider: float) -> None:
        """A supply that the user gave is held to the needs that the sheet prints."""
        self.supply_needs = self._asked.supply_needs(divider)
        circuit = self.circuit if self.circuit.application.supply_v is None else self._asked
        if self.supply_v > MOST_SUPPLY_V:
            least_v = max(self.supply_needs.values())
            self.faults.append(f"This pack needs {least_v:.3g} V, and no circuit here is for over {MOST_SUPPLY_V} V.")
        elif fault := circuit.supply_fault(self.supply_v, divider):
            self.faults.append(fault)

    def divider(self) -> float:
        """Lists the resistors from the pack to its pin, checks the supply, and returns their ratio."""
        circuit = self.circuit
        fitted = [ref for ref in circuit.DIVIDER if ref in circuit.values]
        amps = self.supply_v / sum(circuit.values[ref] for ref in fitted)
        for ref in fitted:
            self.add(ref, lambda ohms: amps**2 * ohms, more="" if len(fitted) == 2 else ", with none to ground")
        self.check_supply(circuit.divider)
        return circuit.divider

    def voltage_limits(self, divider: float) -> None:
        """The battery pin's window and -dV, for a cell."""
        low_v, high_v = (level / divider / self.cells for level in self.circuit.fast_window_v)
        drop_mv = self.circuit.neg_dv_mv_per_cell(divider)
        self.gives |= {"divider": divider, "neg_dv_mv_per_cell": drop_mv, "cell_low_v": low_v, "cell_high_v": high_v}
        if divider > 1:
            self.faults.append(f"Resistors cannot make a divider of {divider:g}: it must be at most 1.")
        elif not low_v < RESTING_CELL_V < high_v:
            cure = "" if self._asked.parts.keys() & self.circuit.DIVIDER else ": change divider or cell_max_v"
            self.faults.append(f"This divider allows fast charge only from {low_v:.3g} to {high_v:.3g} V a cell{cure}.")
        elif high_v < CHARGING_CELL_V:
            self.warnings.append(f"Over-voltage trips at {high_v:.2f} V a cell, which a full cell may reach.")
        elif low_v > 1.1 * EMPTY_CELL_V:
            self.warnings.append(f"Fast charge needs {low_v:.2f} V a cell, which an empty cell may not have.")

    def shunt(self) -> None:
        ref, full_v = self.circuit.SHUNT
        self.gives["current_a"] = full_v / self.add(ref, lambda ohms: full_v**2 / ohms)

    def trickle(self) -> None:
        if source := self.circuit.trickle:
            more = f", at {RESTING_CELL_V} V a cell"
            self.add(self.circuit.TRICKLE, lambda ohms: (self.supply_v - DIODE_V) ** 2 / ohms, more=more)
            self.gives["trickle_a"] = source.most_amps(self.supply_v - RESTING_CELL_V * self.cells, 0.0)
            if self.gives["trickle_a"] > 1.1 * self.amps:
                self.faults.append(f"{self.circuit.TRICKLE} passes more than the fast current, which the model cannot.")

    def supply_pin(self, pin: str, draws_a: float) -> float:
        """Adds a zener where the supply is too high for the chip. Returns the pin's voltage."""
        most_v = self.circuit.SUPPLY_V[2]
        if self.supply_v <= most_v:
            return self.supply_v
        drop_v = self.supply_v - ZENER_V
        more = f", with a {ZENER_V:g} V zener Z1 from there to ground"
        self.add("RZ", lambda ohms: drop_v**2 / ohms, drop_v / (draws_a + _ZENER_A), more)
        self.notes.append(f"{pin} takes {most_v:g} V at most, so Z1 is needed. Feed the LEDs from the supply itself.")
        return ZENER_V

    def time_limit(self, minutes: float) -> None:
        self.gives["time_limit_min"] = minutes
        share = minutes / 60 * self.gives["current_a"] / (self.circuit.application.capacity_mah / 1000)
        if share < FULL_CHARGE:
            self.warnings.append(f"The timer ends the charge when {share:.0%} of the capacity has gone in.")

    def temperature_limits(self) -> None:
        """A trip that lies beyond any real temperature is left out of ``gives``."""
        trips_c, (coldest_c, hottest_c), thermistor = self.circuit.trips_c(), _REAL_TRIPS_C, self.circuit.thermistor
        self.gives |= {name: degrees for name, degrees in trips_c.items() if coldest_c < degrees < hottest_c}
        if not max(trips_c["cold_c"], coldest_c) < trips_c["hot_c"] or trips_c["cold_c"] > hottest_c:
            self.faults.append("The thermistor's network allows a charge at no temperature.")
        for name in (name for name in ("cold", "hot") if f"{name}_c" not in self.gives):
            self.warnings.append(f"The thermistor's network has no {name} trip from {coldest_c} to {hottest_c} °C.")
        rating = f"{thermistor.rated_ohms:g} ohm at 25 °C, with a beta of {thermistor.beta:g}"
        self.notes.append(f"The thermistor is {rating}.")

    def reference_load(self, pin: str, amps: float, most_a: float) -> None:
        if amps > most_a:
            load = f"would draw {1000 * amps:.3g} mA from {pin}, which gives {1000 * most_a:g} mA"
            self.faults.append(f"The thermistor's network {load}: use a higher ntc_ohms.")


def _rounded(circuit: Circuit, refs: list[str]) -> Circuit:
    parts = {ref: circuit.PARTS[ref].standard(circuit.values[ref]) for ref in refs if ref not in circuit.parts}
    return circuit.with_parts(parts) if parts else circuit
