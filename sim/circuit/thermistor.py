"""The pack's NTC thermistor, and the two resistors that give it a wanted voltage at two temperatures."""

import math
from dataclasses import dataclass, replace

from ...base.errors import InputError
from ..numeric import Number, exp

_ZERO_C_K = 273.15
_RATED_K = _ZERO_C_K + 25


@dataclass(frozen=True)
class Thermistor:
    rated_ohms: float = 10e3
    beta: float = 3750.0

    def ohms(self, temperature_c: Number) -> Number:
        return self.rated_ohms * exp(self.beta * (1.0 / (temperature_c + _ZERO_C_K) - 1 / _RATED_K))

    def celsius(self, ohms: float) -> float:
        """Absolute zero for an infinite resistance, which is a trip that no temperature reaches."""
        return 1 / max(1 / _RATED_K + math.log(ohms / self.rated_ohms) / self.beta, 1e-3) - _ZERO_C_K


@dataclass(frozen=True)
class Network:
    """One resistor from a reference to the thermistor, and one across the thermistor."""

    reference_v: float
    upper_ohms: Number
    across_ohms: Number = math.inf

    @classmethod
    def through(cls, reference_v: float, cold: tuple[float, float], hot: tuple[float, float]) -> "Network":
        """The network that gives each of two pairs of the thermistor's ohms and the pin's volts."""
        (cold_ohms, cold_v), (hot_ohms, hot_v) = cold, hot
        upper_ohms = (reference_v / hot_v - reference_v / cold_v) / (1 / hot_ohms - 1 / cold_ohms)
        left_over = reference_v / cold_v - 1 - upper_ohms / cold_ohms
        if left_over <= 0:
            raise InputError("the thermistor changes too little between the temperature limits: use a higher ntc_beta")
        return cls(reference_v, upper_ohms, upper_ohms / left_over)

    def volts(self, ntc_ohms: Number) -> Number:
        return self.reference_v / (1 + self.upper_ohms / ntc_ohms + self.upper_ohms / self.across_ohms)

    def ntc_ohms(self, pin_v: float) -> float:
        """Infinite if the pin stays under ``pin_v`` even with no thermistor."""
        siemens = (self.reference_v / pin_v - 1) / self.upper_ohms - 1 / self.across_ohms
        return 1 / siemens if siemens > 0 else math.inf

    def with_one(self, upper_ohms: float | None, across_ohms: float | None, at_ohms: float) -> "Network":
        """Around one given resistor, the network that has the same voltage at one resistance of the thermistor."""
        ratio = self.reference_v / self.volts(at_ohms) - 1
        if across_ohms and not upper_ohms:
            return replace(self, upper_ohms=ratio / (1 / at_ohms + 1 / across_ohms))
        if upper_ohms and not across_ohms and ratio / upper_ohms > 1 / at_ohms:
            return replace(self, across_ohms=1 / (ratio / upper_ohms - 1 / at_ohms))
        return self
