"""The U2402B on a board."""

from ..front_end import Channel, Demo, FrontEnd
from . import constants as c

FRONT_END = FrontEnd(
    channels=(
        Channel(
            "vbatt", "battery", 2, "the pack through RB2/RB3, at most 3.5 V when full, pulled to 5.3 V when it is out"
        ),
        Channel("vs", "supply", 9, "the supply, ahead of the current source"),
        Channel("sensor", "thermistor", 2, "the NTC to ground, under RT1 of {upper} from 6.5 V"),
    ),
    volts_per_count=c.STEP_V,
    converters=("vbatt_above",),
    # A steady rise, then the steeper one that d2V/dt2 stops on.
    demo=Demo(curve=(2.80, 2.81, 2.82, 2.83, 2.84, 2.85, 2.87, 2.90, 2.94, 2.99, 3.04, 3.07), step_s=80.0, speedup=18),
    leds=("led1", "led2"),
    dac_settle_ticks=1 << c.ADC_STEP_STAGES,
    no_pack=("removed", "shorted"),
)
