"""What `design` has to say of a circuit, and the part of it that goes into the result of a run."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...base.errors import InputError
from ..chips import get_designer
from ..circuit import changes
from ..circuit.circuit import Circuit
from ..circuit.parts import spelled
from ..circuit.suitability import MOST_TRICKLE_C
from ..circuit.worksheet import Worksheet
from ..results import Result


def worked_out(chip: str, circuit: Circuit, *, standard: bool) -> Worksheet:
    sheet = Worksheet(circuit, standard=standard)
    get_designer(chip)(sheet, sheet.circuit)
    return sheet


def refusals(chip: str, circuit: Circuit) -> list[str]:
    """Why `design` would refuse the circuit."""
    try:
        return worked_out(chip, circuit, standard=True).faults
    except InputError as error:
        return [f"With standard values, {error}."]


def reviewed(result: Result, circuit: Circuit, *, with_refusals: bool = True) -> Result:
    """The result with the settings that were assumed, what the user's parts give, and a warning for each refusal."""
    assumed, faults = circuit.assumed(), refusals(result.chip, circuit) if with_refusals else []
    unsaid = [text for text in warnings_on_parts(circuit) if not any(text in said for said in result.warnings)]
    warnings = [*faults, *result.warnings, *unsaid]
    result = replace(result, settings=result.settings | assumed, assumed=list(assumed), warnings=warnings)
    if not circuit.application.parts:
        return result
    sheet = worked_out(result.chip, circuit, standard=False)
    return replace(result, gives=sheet.gives, notes=[*result.notes, *_what_was_taken(sheet), *notes_on_parts(circuit)])


def warnings_on_parts(circuit: Circuit) -> Iterator[str]:
    """The harm that a user's parts can do even if one charge goes well."""
    if circuit.parts and (cure := changes.for_divider(circuit)):
        yield cure
    if circuit.TRICKLE in circuit.parts and (trickle_c := circuit.settings["trickle_c"]) > 1.1 * MOST_TRICKLE_C:
        yield f"A trickle of {trickle_c:.2g}C overcharges a pack that is left in. {changes.for_trickle(circuit)}"


def notes_on_parts(circuit: Circuit) -> Iterator[str]:
    """The given parts that have no effect, and the pins that were left out of a group."""
    idle = [ref for ref in circuit.application.parts if ref in circuit.PARTS and not circuit.PARTS[ref].sets]
    if idle:
        yield f"The model does not depend on {', '.join(idle)}."
    if "NTC" in circuit.parts and not circuit.trip_ohms():
        yield "With these settings the chip does not read NTC."
    groups = {pin: setting.name for pin, setting in circuit.strap_pins().items() if pin not in circuit.pins}
    if left := [f"{pin}={level}" for pin, level in circuit.jumpers().items() if groups.get(pin) in circuit.fixed_by]:
        yield f"The pins that were not given are taken as {', '.join(left)}."


def _what_was_taken(sheet: Worksheet) -> Iterator[str]:
    """A schematic may use the same names for other parts, so each one comes with its place."""
    circuit = sheet.circuit

    def listed(refs: Iterable[str]) -> str:
        specs = (circuit.PARTS[ref] for ref in refs)
        return "; ".join(f"{s.ref} of {spelled(circuit.values[s.ref], s.unit)} ({s.purpose})" for s in specs)

    if own := listed(ref for ref in circuit.values if ref in circuit.parts):
        yield f"Your parts: {own}."
    if own and (designed := listed(ref for ref in circuit.DIVIDER if ref in circuit.values.keys() - circuit.parts)):
        yield f"The divider is designed for this pack, with {designed}."
    if circuit.application.supply_v is None and circuit.TRICKLE in circuit.parts:
        yield f"The trickle current is for a supply of {circuit.supply_v:g} V, since none was given."
    if any(part.ref == "RZ" for part in sheet.parts):
        yield f"The chip takes {circuit.SUPPLY_V[2]:g} V at most, so a zener is taken to hold its supply pin down."
