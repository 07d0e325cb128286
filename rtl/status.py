"""What a core tells observers. The real chips have no such pins; the codes are the same for every core."""

from amaranth.lib import enum


class Phase(enum.Enum, shape=4):
    """Where a charge stands. A measuring break is part of the phase around it."""

    OFF = 0
    """Unpowered, or held in reset by a low supply."""
    WAITING = 1
    """No current: no battery, or a battery or supply that does not qualify yet."""
    PRECHARGE = 2
    FAST = 3
    TOP_OFF = 4
    TRICKLE = 5
    STANDBY = 6
    """Charged, with no current, watching for self-discharge."""
    PAUSED = 7
    FAULT = 8


class StopReason(enum.Enum, shape=4):
    """Why fast charge last ended. It changes on the same clock as the phase that leaves ``FAST``."""

    NONE = 0
    """It has not ended, or it is only paused."""
    NEG_DV = 1
    """The voltage fell from its peak."""
    ZERO_DV = 2
    """The voltage stayed at its peak."""
    D2V = 3
    """The voltage's slope grew, or on NT1 fell away."""
    DT_DT = 4
    """The temperature rose too fast."""
    TIMER = 5
    OVER_VOLTAGE = 6
    UNDER_VOLTAGE = 7
    OVER_TEMPERATURE = 8
    UNDER_TEMPERATURE = 9
    SUPPLY = 10
    FAULT = 11
