"""Whether a charge is of nickel cells, and of how many."""

import numpy as np

from ...base.errors import InputError
from ..battery.parameters import MOST_CELLS
from ..numeric import Floats
from .filters import running_median
from .log import Log

_LITHIUM_V = (3.3, 4.25)
_OTHER_LIMITS_V = {  # What a charger of another chemistry holds a pack at.
    "lithium-ion": [4.2 * n for n in range(1, 9)],
    "LiFePO4": [3.6 * n for n in (1, 2, 4)] + [3.65 * n for n in (1, 2, 4)],
    "lead": [7.2, 7.35, 13.8, 14.4, 14.7],
}


def refuse_constant_voltage(log: Log, volts: Floats) -> None:
    """A nickel charger holds its current. One that holds the voltage while the current tapers is charging another."""
    assert log.current_a is not None
    amps = running_median(log.time_s, log.current_a, 60)
    top = amps[volts > 0.995 * volts.max()] / (amps.max() or 1)
    if len(top) > 0.03 * len(volts) and all(((top > low) & (top < low + 0.2)).mean() > 0.04 for low in (0.3, 0.5, 0.7)):
        raise InputError(
            f"{log.name} holds {volts.max():.2f} V while the current tapers: that is a lithium or lead charge, "
            "not NiCd or NiMH"
        )


def _steepens(volts: Floats) -> bool:
    """A nickel cell's voltage climbs faster just before its peak than in the middle of the charge."""
    top = int(np.argmax(volts))
    return bool(volts[top] - volts[top * 3 // 4] > 1.5 * (volts[top * 3 // 5] - volts[top * 7 // 20]) > 0)


def count_cells(log: Log, volts: Floats, given: int | None) -> int:
    """Checks ``given`` against the smoothed ``volts``, or finds the one count that fits them."""
    peak, middle = float(volts.max()), float(np.median(volts))
    fell = peak - volts[-1] > 0.001 * peak
    flat = np.mean(volts > 0.998 * peak)
    like = next((kind for kind, ends in _OTHER_LIMITS_V.items() if any(abs(peak / v - 1) < 0.008 for v in ends)), None)
    like = None if fell else like
    lowest_peak = 1.42 if fell else 1.36  # A cell that has peaked was full.
    fitting = [n for n in range(1, MOST_CELLS + 1) if lowest_peak <= peak / n <= 1.8 and 1.25 <= middle / n <= 1.7]
    if like and (given is None or (flat > 0.15 and volts[0] < 0.95 * peak)):
        cure = "" if given else ". If it is nickel, give --cells N"
        raise InputError(f"{log.name} ends at {peak:.2f} V with no fall, as a {like} charge does{cure}")
    if given is None:
        example = f"--cells {fitting[0] if fitting else min(MOST_CELLS, max(1, round(peak / 1.5)))}"
        lithium = [n for n in range(1, 13) if _LITHIUM_V[0] <= peak / n <= _LITHIUM_V[1]]
        if lithium and not (fell and _steepens(volts)):
            raise InputError(
                f"{log.name} reaches {peak:.2f} V without a nickel cell's peak, so it could be {lithium[0]} lithium "
                f"cell(s). If it is nickel, say how many, as with {example}"
            )
        if fell and volts[0] > 0.998 * peak:
            raise InputError(
                f"{log.name} only falls, as in a discharge. If it is a charge, give the cells, as with {example}"
            )
        if len(fitting) != 1:
            fits = f"fits {' or '.join(map(str, fitting))} cells" if fitting else "fits no count of NiCd or NiMH cells"
            raise InputError(f"{log.name}: a peak of {peak:.2f} V {fits}. Say how many, as with {example}")
        log.notes.append(f"Inferred {fitting[0]} cell(s) from the peak of {peak:.2f} V.")
        return fitting[0]

    hint = f"; {' or '.join(map(str, fitting))} would fit" if fitting else ""
    if not 0.9 <= middle / given <= 1.9:
        raise InputError(
            f"{log.name}: {middle / given:.2f} V a cell is not NiCd or NiMH on charge. Check --cells{hint}"
        )
    if like:
        log.warnings.append(f"The log ends at {peak:.2f} V with no fall, as a {like} charge would. Is it nickel?")
    elif not 1.3 <= peak / given <= 1.85:
        log.warnings.append(f"A peak of {peak / given:.2f} V a cell is unusual. Check --cells{hint}.")
    return given
