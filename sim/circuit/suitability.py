"""Which packs a circuit suits, as it is built."""

import math
from typing import TypedDict

from ..battery.parameters import CHEMISTRIES
from .circuit import Circuit
from .source import CHARGING_CELL_V, EMPTY_CELL_V, RESTING_CELL_V

FULL_CHARGE = 1.1  # chosen: a whole charge takes this share of the capacity
MOST_TRICKLE_C = 0.1  # chosen
_PEAK_AT_REST_V = 1.55  # chosen: a full cell, for a chip that looks only after a rest


class Suits(TypedDict):
    """``capacity_mah`` is the least and the most. It is empty, as ``cells`` may be, if no pack suits."""

    cells: list[int]
    capacity_mah: list[int]
    chemistry: list[str]


def suits(circuit: Circuit) -> Suits:
    amps, supply_v = circuit.application.amps, circuit.application.supply_v
    most_cells = math.inf if supply_v is None else (supply_v - circuit.source.headroom_v) / CHARGING_CELL_V + 1e-9
    slowest_c, fastest_c = circuit.suited_rates_c()
    slowest_c = max(slowest_c, 60 * FULL_CHARGE / circuit.time_limit_min if circuit.time_limit_min else 0.0)
    cells = [count for count in cells_for_divider(circuit) if count <= most_cells]
    if circuit.trickle and cells:  # The fewest cells take the most.
        trickle_a = circuit.trickle.most_amps(circuit.supply_v - RESTING_CELL_V * cells[0], 0.0)
        fastest_c = min(fastest_c, MOST_TRICKLE_C * amps / trickle_a)
    least_mah, most_mah = math.ceil(1000 * amps / fastest_c), math.floor(1000 * amps / slowest_c)
    capacities = [least_mah, most_mah] if least_mah <= most_mah else []
    chemistry: list[str] = [circuit.settings["chem"]] if "chem" in circuit.settings else list(CHEMISTRIES)
    return {"cells": cells, "capacity_mah": capacities, "chemistry": chemistry}


def cells_for_divider(circuit: Circuit) -> list[int]:
    """The packs that stay within the battery pin's window from empty to full, and that fill over half of it."""
    low_v, high_v = circuit.fast_window_v
    full_v = _PEAK_AT_REST_V if circuit.settle_clocks else CHARGING_CELL_V

    def fits(gain: float) -> bool:
        if circuit.SENSES_ONE_CELL:
            return abs(gain - 1) <= 0.05
        return low_v <= 1.1 * EMPTY_CELL_V * gain and (high_v / 2 < full_v * gain <= high_v or gain == 1)

    return [cells for cells in range(1, circuit.MOST_CELLS + 1) if fits(cells * circuit.divider)]


def counted(cells: list[int]) -> str:
    """As in `8 cells` or `10 to 12 cells`."""
    if len(cells) < 2:
        return f"{cells[0]} cell{'' if cells == [1] else 's'}" if cells else "no number of cells"
    return f"{cells[0]} to {cells[-1]} cells"
