"""Why a charge stopped, in words."""

REASONS = {
    "neg_dv": "-dV (the voltage fell from its peak)",
    "zero_dv": "0dV (the voltage stayed at its peak)",
    "d2v": "d2V/dt2 (the voltage's slope changed)",
    "dt_dt": "dT/dt (the temperature rose too fast)",
    "timer": "the safety timer",
    "over_voltage": "over-voltage",
    "under_voltage": "under-voltage",
    "over_temperature": "over-temperature",
    "under_temperature": "under-temperature",
    "supply": "supply lock-out",
    "fault": "a fault",
}


def briefly(reason: str) -> str:
    """A reason as a table's cell."""
    return REASONS[reason].split(" (")[0].removeprefix("the safety ")
