"""The MC33340's safety properties."""

from amaranth.hdl import Cat, Module

from ....rtl.mc33340 import MC33340
from ....rtl.mc33340.logic import Mode
from ....rtl.status import StopReason
from ...bench.rig import Rig
from ...bench.session import Session
from ...verify.properties import Claim, latched_stop, one_of, only_along, past, stopwatch
from .behaviour import MC33340Behaviour


def _latch_by_heat(rig: Rig) -> Session:
    return rig.start(t1=0.13, t2=0.3, t3=0.95).wait(1).set(t2=0.1).wait(1).set(t2=0.3).wait(1)


def claims(m: Module, core: MC33340) -> list[Claim]:
    mode = core.logic.mode
    trickle = ~core.fast_trickle & ~core.charging
    select = Cat(core.t1_open, core.t2_open, core.t3_open)
    pin_follows_mode = core.fast_trickle == (mode == Mode.FAST)

    latching = one_of(core.stop_reason, StopReason.NEG_DV, StopReason.TIMER, StopReason.OVER_TEMPERATURE)
    latched, stopped = latched_stop(
        m, core, latching, unless=past(m, ~core.powered | core.over_voltage | core.under_voltage, 2)
    )

    # The stopwatch runs while the pin says fast, in time mode, with Vsen above 1 V.
    seen_select = past(m, select, 2)
    timed = core.fast_trickle & seen_select.any() & ~past(m, core.under_voltage, 2) & ~past(m, core.under_voltage, 3)
    elapsed = stopwatch(m, stages=34, run=core.tick, clear=~timed)
    chain = Cat(core.charge_timer.first_stages.count, core.charge_timer.last_stages.count)

    return [
        Claim(
            "Over-voltage ends fast charge within 3 clocks",
            past(m, core.over_voltage, 3),
            trickle,
            lambda rig: rig.start().wait(1).set(vsen=2.1).wait(1),
        ),
        Claim(
            "In temperature mode, over-temperature ends fast charge within 3 clocks",
            past(m, core.hot & ~select.any(), 3),
            trickle,
            _latch_by_heat,
        ),
        Claim(
            "Lock-out ends fast charge within 3 clocks",
            past(m, ~core.powered, 3),
            trickle,
            lambda rig: rig.start().wait(1).set(vcc=2.5).wait(1),
        ),
        Claim(
            "A stop by -dV, the timer or heat holds until Vsen leaves its window or VCC falls",
            latched,
            trickle,
            _latch_by_heat,
            (~stopped | (mode == Mode.LATCHED),),
        ),
        Claim(
            "In time mode, and while Vsen stays above 1 V, one unbroken fast charge cannot outlast "
            "(1 + t3 t2 t1) x 3 x 2^29 ticks by more than a clock",
            past(m, timed & elapsed.reached("over_limit", (seen_select + 1) * 3 << 29)),
            trickle,
            lambda rig: rig.start().wait(284 * 60),
            (pin_follows_mode, ~core.fast_trickle | (elapsed.count <= chain), ~timed | (elapsed.count <= 24 << 29)),
        ),
        only_along(m, mode, Mode, MC33340Behaviour.transitions()),
        Claim("An unused state encoding does not charge", past(m, ~one_of(mode, *Mode), name="unused"), trickle),
    ]
