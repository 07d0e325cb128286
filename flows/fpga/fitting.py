"""What a chip's circuit and settings come to on a board."""

import math
from dataclasses import replace

from ...base.errors import in_range, unknown
from ...base.quantities import Quantity
from ...boards.catalog import BOARDS
from ...boards.front_ends import Build
from ...rtl.front_end import Channel
from ...rtl.volts import volts
from ...sim.circuit.circuit import Circuit
from ...sim.circuit.parts import spelled, standard
from ...sim.dut.chip import Chip
from ...sim.dut.straps import fixed_codes, strap_levels

_BACKUP_CHARGES = 2.5  # The backup timer's default, in nominal charge times: beyond any chip's timer and top-off.


def board_name(name: str) -> str:
    if name.lower() not in BOARDS:
        raise unknown("board", name.lower(), BOARDS)
    return name.lower()


def backup_minutes(guard_min: Quantity | None, rate_c: float) -> float:
    return _BACKUP_CHARGES * 60 / rate_c if guard_min is None else in_range("guard_min", guard_min, 0.01, 20_000, "min")


def measured_channels(chip: Chip, circuit: Circuit) -> list[Channel]:
    """The ADC reads only the pins that this circuit lets follow the battery or the supply."""
    sensed = set(circuit.sense(1.3, 25.0, circuit.supply_v, None)) - set(circuit.missing_pins)
    return [channel for channel in chip.front_end.channels if channel.pin in sensed]


def board_build(chip: Chip, circuit: Circuit, guard_s: float) -> Build:
    # One bitstream serves every supply. At the highest, no programming resistor can pass for an open pin.
    highest = chip.circuit(replace(circuit.application, supply_v=circuit.SUPPLY_V[2]), circuit.given)
    nominal = chip.circuit(replace(circuit.application, supply_v=None), circuit.given)
    channels = measured_channels(chip, circuit)
    if network := getattr(circuit, "network", None):  # The MC33340 drives a current into its thermistor instead.
        ohms = {"upper": network.upper_ohms, "across": network.across_ohms}
        values = {name: spelled(standard(exact), "ohm") for name, exact in ohms.items() if math.isfinite(exact)}
        channels = [replace(channel, wiring=channel.wiring.format(**values)) for channel in channels]
    offsets = {name: volts(offset) for name, offset in circuit.offsets().items() if offset}
    return Build(
        chip=chip.name,
        core=chip.core,
        analog=chip.analog,
        front_end=chip.front_end,
        channels=channels,
        straps=strap_levels(chip, highest),
        fixed=fixed_codes(chip, nominal) | offsets,
        oscillator_hz=circuit.clock_hz,
        divider=circuit.divider,
        window_v=circuit.BATTERY_PIN_V,
        curve=next((_curve(highest, channel) for channel in channels if channel.senses == "thermistor"), None),
        guard_s=guard_s,
    )


def _curve(circuit: Circuit, channel: Channel) -> tuple[float, float, float] | None:
    """Any network of resistors gives the pin a r / (1 + b r) volts, so two temperatures fix it."""
    thermistor = circuit.thermistor
    room_v, warm_v = (circuit.sense(0.0, degrees, circuit.supply_v, None)[channel.pin] for degrees in (25.0, 45.0))
    if room_v == warm_v:
        return None
    a = (thermistor.rated_ohms / thermistor.ohms(45.0) - 1) / (1 / warm_v - 1 / room_v)
    return thermistor.beta, a, max(0.0, round(a / room_v - 1, 6))
