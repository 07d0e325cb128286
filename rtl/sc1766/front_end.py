"""The SC1766 on a board."""

from ..front_end import Channel, Demo, FrontEnd
from . import constants as c

FRONT_END = FrontEnd(
    channels=(
        Channel("vbt", "battery", 2, "the pack through its divider, at most 3.5 V when full, above 4 V when it is out"),
        Channel("vdd", "supply", 6, "the supply, ahead of the current source"),
        Channel("ntc", "thermistor", 2, "the NTC and R19 of {across} to ground, under R18 of {upper} from 5.85 V"),
    ),
    volts_per_count=c.ADC_STEP_V,
    converters=("vbt_above",),
    demo=Demo(curve=(2.40, 2.50, 2.54, 2.56, 2.58, 2.60, 2.64, 2.70, 2.74, 2.75, 2.74, 2.72), step_s=40.0, speedup=9),
    leds=("led", "flash"),
    dac_settle_ticks=1 << c.ADC_STEP_STAGES,
    no_pack=("vbt_high", "vbt_low"),
)
