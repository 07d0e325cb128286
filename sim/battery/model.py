"""The cell's equations.

As the nickel electrode fills, its potential climbs and ever more of the current makes oxygen in place of charge. The
oxygen recombines as heat, and heat lowers the overpotential. Nothing else makes the peak or the fall after it.
"""

import math
from functools import lru_cache
from typing import Any

from ..numeric import Number, is_array, numpy, where
from .parameters import Battery

_REFERENCE_C = 25.0
_EXCHANGE_RATE_C = 0.1  # Above this rate the overpotential grows with the logarithm of the current.
_AT_1C = math.log1p(1 / _EXCHANGE_RATE_C)


class Cell:
    """The state of one cell of a pack, or of one cell of each of many packs. Charge current is positive."""

    def __init__(
        self, battery: Battery, soc: Number, temperature_c: Number, *, counts_overcharge: bool = False
    ) -> None:
        self.battery = battery
        self.soc = soc
        self.temperature_c = temperature_c
        self.overpotential_v: Number = 0.0
        self.charge_in_mah: Number = 0.0
        self.overcharge: Number = 0.0
        """The share of the capacity that has made oxygen. It is counted only if asked for, or for a `late_gain`."""
        # One battery is stepped thousands of times a charge, where NumPy's cost for each call would be most of the run.
        self._many = any(map(is_array, (soc, temperature_c, *vars(battery).values())))
        self._exp, self._log1p = (numpy().exp, numpy().log1p) if self._many else (math.exp, math.log1p)
        self._positive: Any = (lambda x: numpy().maximum(x, 0.0)) if self._many else (lambda x: x if x > 0.0 else 0.0)
        self._true_mah = battery.capacity_mah * battery.health
        self._has_hump = bool(battery.hump_v)
        self._has_slow = is_array(battery.slow_v) or bool(battery.slow_v)
        self._slow_v: Number = 0.0
        self._has_late = counts_overcharge or is_array(battery.late_gain) or battery.late_gain != 1
        self._early_c = temperature_c  # Follows the temperature until the overcharge reaches `late_overcharge`.
        # A chip with measuring breaks takes the same two steps in turn.
        self._terms = self._terms_of if self._many else lru_cache(8)(self._terms_of)
        self.resting_v = self._open_circuit_v()

    def _open_circuit_v(self) -> Number:
        b, soc = self.battery, self.soc
        return b.ocv_v + b.ocv_slope_v * (soc - 0.5) - b.empty_drop_v * self._exp(-soc / b.empty_width)

    def voltage(self, amps: Number) -> Number:
        """At the terminals, the moment that ``amps`` flows."""
        return self.resting_v + amps * self.battery.resistance_ohm

    def _terms_of(self, amps: Number, seconds: Number, duty: Number) -> tuple[Number, ...]:
        """What does not depend on the cell's state, and so serves for as long as the steps are alike."""
        b, positive = self.battery, self._positive
        rate_c = amps * 1000 / self._true_mah
        return (
            rate_c,
            self._log1p(positive(rate_c) / _EXCHANGE_RATE_C),
            b.polarisation_v * self._log1p(positive(-rate_c) / _EXCHANGE_RATE_C),
            self._exp(-seconds / b.polarisation_s),
            self._exp(-seconds / (b.heat_capacity_j_per_k * b.thermal_resistance_k_per_w)),
            positive(amps) * seconds * (duty / 3.6),
        )

    def step(self, amps: Number, seconds: Number, ambient_c: Number, *, duty: Number = 1.0) -> None:
        """Lets time pass, with ``amps`` flowing in short pulses for the share ``duty`` of it.

        Keep the charge of one step under about 0.5 % of the capacity.
        """
        rate_c, charge_factor, discharge_v, voltage_decay, heat_decay, put_in_mah = self._terms(amps, seconds, duty)
        b, soc, exp, positive = self.battery, self.soc, self._exp, self._positive
        # What is not stored makes oxygen.
        efficiency = where(rate_c > 0.0, 1.0 - exp(-positive(1.0 - soc) / b.acceptance_width), 1.0)

        at_1c = (
            b.polarisation_v
            + b.rise_v / (1.0 + exp((b.rise_soc - soc) / b.rise_width))
            + b.temperature_v_per_k * (self.temperature_c - _REFERENCE_C)
        )
        if self._has_hump:  # The passive layer of a stored cell wears away with charge; `hump_s` is its time at 1C.
            at_1c = at_1c + b.hump_v * exp(-((self.charge_in_mah / self._true_mah * 3600 / b.hump_s) ** 2))
        if self._has_late:
            at_1c = at_1c + (b.late_gain - 1.0) * b.temperature_v_per_k * positive(self.temperature_c - self._early_c)
        settled_v = (positive(at_1c) * charge_factor - discharge_v) * (duty / _AT_1C)

        heat_w = duty * amps * (self.resting_v + amps * b.resistance_ohm - efficiency * b.thermoneutral_v)
        settled_c = ambient_c + heat_w * b.thermal_resistance_k_per_w
        stored = efficiency * rate_c * (duty / 3600.0) - soc * b.self_discharge_per_day / 86400.0

        self.overpotential_v = settled_v + (self.overpotential_v - settled_v) * voltage_decay
        self.temperature_c = settled_c + (self.temperature_c - settled_c) * heat_decay
        if self._has_late:
            made = (1.0 - efficiency) * put_in_mah / self._true_mah
            self.overcharge = self.overcharge + made
            early = positive(1.0 - positive(self.overcharge - b.late_overcharge) / (made + 1e-15))  # of this step
            self._early_c = self._early_c + (self.temperature_c - self._early_c) * early
        self.soc = positive(soc + stored * seconds)
        self.charge_in_mah = self.charge_in_mah + put_in_mah
        self.resting_v = self._open_circuit_v() + self.overpotential_v
        if self._has_slow:
            slow_v = b.slow_v * charge_factor * (duty / _AT_1C)
            self._slow_v = slow_v + (self._slow_v - slow_v) * exp(-seconds / b.slow_s)
            self.resting_v = self.resting_v + self._slow_v
