"""Measured charges on the grid that the model is stepped on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....base.errors import InputError, in_range
from ....base.files import PathLike
from ....base.quantities import Quantity
from ...battery import Battery, Cell
from ...logs import MeasuredCharge
from ...numeric import Floats
from .curve import Curve, read_curve

SETTLING_S = 300.0  # The first minutes depend on how the cell was last used, which no log says.
STEPS = 500
STEPS_BEYOND = 40
TOPS_BEYOND = 2.0


@dataclass(frozen=True, eq=False)
class Record:
    """Voltages are of one cell. ``amps`` flowed as the voltage was read, and ``mean_amps`` allows for the pauses."""

    time_s: Floats
    volts: Floats
    degrees: "Floats | None"
    amps: Floats
    mean_amps: Floats
    resistance_ohm: float | None
    curve: Curve

    @classmethod
    def of(cls, measured: MeasuredCharge, log: PathLike, current: Quantity | None = None) -> "Record":
        time_s = np.linspace(measured.time_s[0], measured.time_s[-1], STEPS)

        def on_grid(values: Floats) -> Floats:
            return np.interp(time_s, measured.time_s, values)

        if current is not None:
            amps = mean_amps = np.full(STEPS, in_range("current", current, 1e-3, 1000, "A"))
        elif measured.current_a is None or measured.charge_mah is None:
            raise InputError(f"{log} has no current: give --current AMPS, or name its column with --columns")
        else:
            amps = on_grid(measured.current_a)
            span_s = min(SETTLING_S, np.ptp(time_s))  # Across several pauses, at the ends too.
            from_s = np.clip(time_s - span_s / 2, time_s[0], time_s[-1] - span_s)
            before, after = np.interp([from_s, from_s + span_s], measured.time_s, measured.charge_mah)
            mean_amps = np.asarray((after - before) * 3.6 / span_s)
        volts = on_grid(measured.voltage_v) / measured.cells
        ohms = None if measured.resistance_ohm is None else measured.resistance_ohm / measured.cells
        curve = read_curve(time_s, volts, (ohms or 0.0) * float(np.median(amps)))
        degrees = None if measured.temperature_c is None else on_grid(measured.temperature_c)
        return cls(time_s, volts, degrees, amps, mean_amps, ohms, curve)

    @property
    def ambient_c(self) -> float:
        return 25.0 if self.degrees is None else float(self.degrees[0])

    @property
    def settled(self) -> NDArray[np.bool_]:
        return self.time_s - self.time_s[0] >= min(SETTLING_S, np.ptp(self.time_s) / 4)

    @property
    def beyond_s(self) -> float:
        """How far past its end the fall is forecast."""
        return TOPS_BEYOND * self.curve.top_s

    def mah_by(self, time_s: float) -> float:
        return float(np.sum(self.mean_amps[self.time_s <= time_s]) * (self.time_s[1] - self.time_s[0]) / 3.6)

    def rms(self, model: Floats, logged: Floats) -> float:
        return float(np.sqrt(np.mean((model[:STEPS] - logged)[self.settled] ** 2)))


@dataclass(frozen=True, eq=False)
class Response:
    """What the model did, by time, record and battery. The record's own times come first, then those beyond it.

    ``overcharge`` is at each record's end.
    """

    time_s: Floats
    volts: Floats
    degrees: Floats
    overcharge: Floats


def follow(
    records: Sequence[Record], battery: Battery, socs: "float | Floats", beyond_s: float | None = None
) -> Response:
    """Charges each battery of an array as each record did, from ``socs``, and on at the last current."""

    def held(values: Floats) -> Floats:
        return np.r_[values, np.full(STEPS_BEYOND, np.median(values[-STEPS // 10 :]))]

    def stacked(columns: list[Floats] | list[float]) -> Floats:
        return np.array(columns).T[..., None]

    beyond = np.arange(1, STEPS_BEYOND + 1) / STEPS_BEYOND
    time_s = stacked([np.r_[r.time_s, r.time_s[-1] + beyond * (beyond_s or r.beyond_s)] for r in records])
    all_amps = stacked([held(r.amps) for r in records])
    duties = stacked([held(r.mean_amps) for r in records]) / np.maximum(all_amps, 1e-9)
    ambient_c = stacked([r.ambient_c for r in records])
    zero = np.zeros(np.broadcast_shapes(ambient_c.shape, *(np.shape(value) for value in vars(battery).values())))
    cell = Cell(battery, zero + socs, zero + ambient_c, counts_overcharge=True)
    volts, degrees, overcharges = [], [], []
    for amps, duty, seconds in zip(all_amps, duties, np.diff(time_s, axis=0, append=time_s[-1:]), strict=True):
        volts.append(cell.voltage(amps))
        degrees.append(cell.temperature_c)
        overcharges.append(cell.overcharge)
        cell.step(amps, seconds, ambient_c, duty=duty)
    return Response(time_s[..., 0], np.array(volts), np.array(degrees), overcharges[STEPS - 1])
