"""NT1's analog section, in fixed point."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.comparator import Thresholds, schmitt
from ..blocks.vfc import VfcIntegrator
from ..core import Role
from ..volts import VOLTS, volts
from . import constants as c
from .core import PORTS


class NT1Analog(wiring.Component):
    """Pin voltages in, the core's comparator bits out. The straps are digital, and go straight to the core."""

    vin: Signal
    vcell: Signal
    ntc: Signal
    convert: Signal
    integrate: Signal
    fv: Signal
    sense_ntc: Signal

    def __init__(self) -> None:
        self.vfc = VfcIntegrator(full_scale_v=c.FULL_SCALE_V)
        self.thresholds = Thresholds()  # No part has been made, so none has a spread.
        super().__init__(
            dict.fromkeys(("vin", "vcell", "ntc"), In(VOLTS))
            | dict.fromkeys(("convert", "integrate", "fv", "sense_ntc"), In(1))
            | {port.name: Out(1) for port in PORTS if port.role is Role.COMPARATOR}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.vfc = vfc = self.vfc
        m.d.comb += [
            vfc.vsen.eq(Mux(self.sense_ntc, self.ntc, self.vcell)),
            vfc.convert.eq(self.convert),
            vfc.integrate.eq(self.integrate),
            vfc.fv.eq(self.fv),
        ]
        vin, ntc = self.vin, self.ntc
        outputs = {
            "powered": schmitt(m, "powered", rises=vin > volts(c.POWERED_V), falls=vin < volts(c.UNPOWERED_V)),
            "present": self.vcell > volts(c.PRESENT_V),
            "hot": schmitt(m, "hot", rises=ntc < volts(c.HOT_V), falls=ntc > volts(c.HOT_CLEARS_V)),
            "cold": schmitt(m, "cold", rises=ntc > volts(c.COLD_V), falls=ntc < volts(c.COLD_CLEARS_V)),
            "vfc_comparator": vfc.comparator,
        }
        m.d.comb += [getattr(self, name).eq(bit) for name, bit in outputs.items()]
        return m
