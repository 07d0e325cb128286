"""NT1: this project's own controller, which counts the charge in pulses and ends at the top of the curve."""

from .analog import NT1Analog
from .core import NT1

__all__ = ["NT1", "NT1Analog"]
