"""NT1 on a board."""

from ..front_end import Channel, Demo, FrontEnd
from . import constants as c

FRONT_END = FrontEnd(
    channels=(
        Channel("vcell", "battery", 1, "the pack divided by its number of cells"),
        Channel("vin", "supply", 11, "the supply, ahead of the current source"),
        Channel("ntc", "thermistor", 1, "the NTC and {across} to ground, under {upper} from 2.5 V"),
    ),
    volts_per_count=c.COUNT_V,
    converters=("vfc_comparator",),
    # The last sixth of a charge at 1C.
    demo=Demo(
        curve=(1.40, 1.41, 1.425, 1.44, 1.46, 1.48, 1.50, 1.52, 1.535, 1.54, 1.54, 1.535), step_s=60.0, speedup=14
    ),
    leds=("full", "fault"),
    no_pack=("present",),
    high_to_charge=("powered", "present"),
    integrates=True,
)
