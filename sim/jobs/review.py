"""What `design` has to say of a circuit, added to the result of a run in it."""

from dataclasses import replace

from ..chips import get_designer
from ..circuit.changes import for_divider
from ..circuit.circuit import Circuit
from ..circuit.worksheet import Worksheet
from ..results import Result


def worked_out(chip: str, circuit: Circuit, *, standard: bool) -> Worksheet:
    sheet = Worksheet(circuit, standard=standard)
    get_designer(chip)(sheet, sheet.circuit)
    return sheet


def refusals(chip: str, circuit: Circuit) -> list[str]:
    """Why `design` would refuse the circuit."""
    return worked_out(chip, circuit, standard=True).faults


def reviewed(result: Result, circuit: Circuit, *, with_refusals: bool = True) -> Result:
    """The result with the settings that were assumed, what the user's parts give, and a warning for each refusal."""
    warnings, assumed = (
        [*(refusals(result.chip, circuit) if with_refusals else ()), *result.warnings],
        circuit.assumed(),
    )
    result = replace(result, settings=result.settings | assumed, assumed=list(assumed), warnings=warnings)
    if not circuit.application.parts:
        return result
    if (cure := for_divider(circuit)) and not any(cure in warning for warning in warnings):
        warnings.append(cure)
    sheet, notes = worked_out(result.chip, circuit, standard=False), notes_on_parts(circuit)
    if circuit.application.supply_v is None and circuit.TRICKLE in circuit.parts:
        notes.append(f"The trickle current is for a supply of {circuit.supply_v:g} V, since none was given.")
    return replace(result, gives=sheet.gives, notes=[*result.notes, *notes])


def notes_on_parts(circuit: Circuit) -> list[str]:
    """The given parts that have no effect, and the pins that were left out of a group."""
    idle = [ref for ref in circuit.application.parts if ref in circuit.PARTS and not circuit.PARTS[ref].sets]
    notes = [f"The model does not depend on {', '.join(idle)}."] if idle else []
    groups = {pin: setting.name for pin, setting in circuit.strap_pins().items() if pin not in circuit.pins}
    left = [f"{pin}={level}" for pin, level in circuit.jumpers().items() if groups.get(pin) in circuit.fixed_by]
    return notes + ([f"The pins that were not given are taken as {', '.join(left)}."] if left else [])
