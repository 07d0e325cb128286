"""The circuit of `design --board` as equations, with the values of its parts."""

import math

from ...base.errors import InputError
from ...sim.circuit.circuit import Circuit
from ...sim.circuit.terminals import Levels, Terminals, Volts
from ...sim.circuit.thermistor import Network
from ...sim.dut.chip import Chip
from ...sim.numeric import Number
from ..charger import catalogue, sensing, source
from ..charger.description import GROUND, Description
from ..charger.design import describe
from ..fpga.fitting import measured_channels

RAIL_V = 3.3
_CLAMPED_V = RAIL_V + 0.6
_CURRENT_SOURCE_DROP_V = 0.9  # the LM334's


class BoardCircuit(Terminals):
    """Gives `Environment` the voltage that each of the ADC's inputs is heading for, by the name of its chip's pin.

    ``gains`` has each one's volts for a volt of the pack, and ``filters_s`` its time constant. Where `design` would
    refuse the supply or the current, it has the same measuring side and an exact current, and a warning.
    """

    clock_hz = 1e6
    trickle_share = 0.0
    response_s = 0.0  # The ADC's model has the filters.

    def __init__(self, chip: Chip, circuit: Circuit) -> None:
        self.settings = circuit.settings
        self.sample_clocks, self.first_sample_clocks = (
            round(clocks * self.clock_hz / circuit.clock_hz)
            for clocks in (circuit.sample_clocks, circuit.first_sample_clocks)
        )
        self.channels = measured_channels(chip, circuit)
        self._thermistor = circuit.thermistor
        self._d = d = Description()
        for channel in (channel for channel in self.channels if channel.senses == "thermistor"):
            sensing.add_thermistor(d, circuit, channel)
        sensing.add_channels(d, circuit, self.channels)
        self.divider = sensing.built_divider(circuit, self.channels[0])
        self._warnings = circuit.warnings()
        self.supply_v, self._shares = self._choose_source(chip, circuit)
        self._source = source.in_dropout(circuit.application.amps)

        self._ratios, self.filters_s, self.gains, self._pack_siemens = [], [], [], 0.0
        for index, channel in enumerate(self.channels):
            tap, net = f"TAP{index}", sensing.NETS[channel.senses]
            upper, lower = d.between(net, tap) or 0.0, d.between(tap, GROUND) or math.inf
            self._ratios.append(1 / (1 + upper / lower))
            self.filters_s.append(upper / (1 + upper / lower) * (d.between(tap, GROUND, "F") or 0.0))
            self.gains.append(self._ratios[-1] * sensing.LOADED if net == "PACK" else 0.0)
            self._pack_siemens += 1 / (upper + lower) if net == "PACK" else 0.0
        self._pack_siemens += 1 / (d.between("PACK", GROUND) or math.inf)
        self._lift_ohms = d.between("LIFT", "PACK") or math.inf
        self._ntc_ohms = [d.between(*nets) for nets in (("TRIM", "NTC"), ("REF", "NTC"), ("NTC", GROUND))]

    def _choose_source(self, chip: Chip, circuit: Circuit) -> tuple[float, dict[str, float]]:
        """The supply, and each enable's current as a share of the nominal fast current."""
        asked_v, amps = circuit.application.supply_v, circuit.application.amps
        try:
            charger = describe(chip, circuit)
        except InputError as error:
            self._warnings.append(
                f"`design --board` has no such circuit, so this source is ideal: {str(error).rstrip('.')}."
            )
            return self._enough_v(circuit) if asked_v is None else asked_v, dict(chip.front_end.shares)
        gives = {name: charger.gives[name.replace("charge", "current") + "_a"] for name in chip.front_end.shares}
        return charger.supply.volts, {name: given / amps for name, given in gives.items()}

    def _enough_v(self, circuit: Circuit) -> float:
        application = circuit.application
        charging_v = 2.0 * application.cells + source.in_dropout(application.amps).headroom_v
        return math.ceil(max(circuit.SUPPLY_V[1], charging_v, sensing.removal_supply_v(circuit, self.channels[0]) or 0))

    def current(self, levels: Levels) -> float:
        return sum(share for name, share in self._shares.items() if levels[name])

    def delivered(self, share: Number, asked_amps: Number, across_v: Number, pack_ohms: Number) -> Number:
        return min(asked_amps, self._source.most_amps(across_v, pack_ohms))

    def leak_amps(self, pack_v: float, supply_v: float) -> float:
        """Into the pack, through the removal resistor and the dividers."""
        return max(0.0, supply_v - sensing.PULL_UP_DIODE_V - pack_v) / self._lift_ohms - pack_v * self._pack_siemens

    def sense(self, pack_v: Number, temperature_c: Number, supply_v: Number, levels: Levels | None) -> Volts:
        return self._at_the_adc(pack_v, self._thermistor.ohms(temperature_c), supply_v)

    def sense_open(self, supply_v: float, levels: Levels | None) -> Volts:
        lifted_v = max(0.0, supply_v - sensing.PULL_UP_DIODE_V)
        if not (levels and self.current(levels)):
            lifted_v = lifted_v / (1 + self._lift_ohms * self._pack_siemens) if math.isfinite(self._lift_ohms) else 0.0
        return self._at_the_adc(lifted_v, math.inf, supply_v)

    def end_of_step_s(self, time_s: float, step_s: float, *, in_break: bool) -> float:
        """Any time suits the ADC, whose inputs follow the battery's slope within a step."""
        return time_s + step_s

    def warnings(self) -> list[str]:
        return self._warnings

    def _at_the_adc(self, pack_v: float, ntc_ohms: float, supply_v: float) -> Volts:
        reference_v = min(supply_v, catalogue.REFERENCE_V)
        set_ohms, upper_ohms, across_ohms = self._ntc_ohms
        nets = {"PACK": pack_v, "VS": supply_v}
        if set_ohms:
            most_v = max(0.0, reference_v - _CURRENT_SOURCE_DROP_V)
            nets["NTC"] = min(most_v, catalogue.CURRENT_SOURCE_V / set_ohms * ntc_ohms)
        elif upper_ohms:
            nets["NTC"] = Network(reference_v, upper_ohms, across_ohms).volts(
                ntc_ohms if "NTC1" in self._d else math.inf
            )
        return {
            channel.pin: min(nets[sensing.NETS[channel.senses]] * ratio, _CLAMPED_V) * sensing.LOADED
            for channel, ratio in zip(self.channels, self._ratios, strict=True)
        }
