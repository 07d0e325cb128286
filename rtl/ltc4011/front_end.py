"""The LTC4011 on a board."""

from ..front_end import Channel, Demo, FrontEnd
from . import constants as c

FRONT_END = FrontEnd(
    channels=(
        Channel("vcell", "battery", 1, "the pack divided by its number of cells"),
        Channel("vtemp", "thermistor", 1, "the NTC and {across} to ground, under {upper} from 3.3 V"),
        Channel("vcc", "supply", 11, "the supply, ahead of the current source", also=("dcin",)),
        Channel("bat", "pack", 11, "the pack"),
    ),
    volts_per_count=c.ADC_STEP_V,
    converters=("vcell_above", "vtemp_above"),
    # It starts above 1.325 V, so that there is no hold-off to wait for.
    demo=Demo(curve=(1.36, 1.42, 1.44, 1.45, 1.46, 1.48, 1.52, 1.55, 1.55, 1.54, 1.52, 1.50), step_s=40.0, speedup=9),
    leds=("chrg", "fault"),
    dac_settle_ticks=1 << c.ADC_STEP_STAGES,
    no_pack=("present",),
    high_to_charge=("vcc_good", "dc_present", "headroom", "present"),
    enables=lambda core: {
        "charge": core.current == c.LEVEL_STEPS,
        "charge_fifth": core.current == c.LEVEL_STEPS // 5,
        "charge_tenth": core.current == c.LEVEL_STEPS // 10,
    },
    shares={"charge": 1.0, "charge_fifth": 0.2, "charge_tenth": 0.1},
)
