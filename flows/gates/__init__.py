"""A core as gates: mapping, timing, the bench with delays, a whole charge, and power."""
