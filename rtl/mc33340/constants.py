"""The MC33340's figures. Times are divider stages at `OSCILLATOR_HZ`, inferred from the stated times beside them."""

OSCILLATOR_HZ = 760_000

# Sample timer
PRESET_CLOCKS = 1 << 13  # 11 ms
CONVERT_CLOCKS = 1 << 14  # 22 ms
SAMPLE_STAGES = 20  # 1.38 s
SWITCH_3A_STAGES = 5  # bypassed: 32 times faster
GATE_END = 1 << 16  # chosen: the first conversion then starts at 65 ms, just after the stated 60 ms
RECOVERY_CLOCKS = 1 << 12  # chosen: 5.4 ms for Vsen to come back after a gate pulse that pulled it down

# -dV detector
VFC_FULL_SCALE_V = 4.0  # inferred: 24 kHz a volt against the 95 kHz SCK, an eighth of the oscillator
COUNT_BITS = 10  # "0 to 1023 pulses"
DROP_COUNTS = 2  # "two fewer counts"
DROP_EVENTS = 2  # "two successive less than peak voltage events"

# Fast charge timer
TIMER_STAGES = 34
SWITCH_1_STAGES = 19  # bypassed: 524,288 times faster
LIMIT_STEP_CLOCKS = 3 << 29  # 35.3 min; the limit is 1 + binary(t3 t2 t1) of these
SWITCH_2_STAGES = 18  # 344.9 ms, against a stated 338.8 ms
HOLDOFF_STAGES_MC33340 = 27  # 177 s
HOLDOFF_STAGES_MC33342 = 29  # 708 s
SWITCH_3B_STAGES = 11  # bypassed: 2048 times faster

# Comparators, typical values
OVER_VOLTAGE_V = 2.0
UNDER_VOLTAGE_V = 1.0
START_UP_V = 3.0
TURN_OFF_V = 2.85
TIME_SELECT_DROP_V = 0.7  # below VCC
COLD_HYSTERESIS_V = 0.044
PULL_UP_A = 30e-6
TEST_SELECT_V = -0.05  # chosen: half way to the stated -100 mV bias
