"""Logs in workbooks, archives and DataExplorer's own files."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import timedelta

import numpy as np
import openpyxl
import pytest
from odf import opendocument, table
from odf.text import P

from nickeltwin.base import InputError
from nickeltwin.sim.logs import load_charge

from made_up import DEGREES, EVENING, HEADER, TIME, VOLTS, load, rows, text


def xlsx(time=int, stray=None):
    book = openpyxl.Workbook()
    book.active.append(["Charger", "X", 4])
    sheet = book.create_sheet("Run 1")
    for row in [["My pack"], [], HEADER, *([time(int(t)), *map(float, rest)] for t, *rest in rows())]:
        sheet.append(row)
    if stray:
        sheet[stray] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods():
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Run 1")
    for values in [HEADER, *rows()]:
        sheet.addElement(row := table.TableRow())
        for value in values:
            kind = {"valuetype": "string"} if values is HEADER else {"valuetype": "float", "value": value}
            row.addElement(cell := table.TableCell(**kind))
            cell.addElement(P(text=value))
    book.spreadsheet.addElement(sheet)
    book.write(file := io.BytesIO())
    return file.getvalue()


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def line(words, length_bytes=2):
    return len(encoded := f"{words}\n".encode()).to_bytes(length_bytes, "big") + encoded


def osd(version=3, step_ms=6000):
    """The power is listed and not stored, and so is a cell's voltage, before the temperature."""
    raw = np.round([VOLTS * 1000, np.full(len(TIME), 1500), (DEGREES + 10) * 100]).astype(">i4")
    stated = [f"|-|_maxValue={column.max()}|-|_minValue={column.min()}" for column in raw]
    columns = [f"Spannung|-|_unit=V{stated[0]}", f"Strom|-|_unit=A{stated[1]}", "Leistung|-|_unit=W"]
    columns += [
        "ZellenSpannung 1|-|_unit=V",
        f"Temp.extern|-|_unit=°C{stated[2]}|-|factor_DOUBLE=10|-|offset_DOUBLE=-10",
    ]

    def header(pointer):
        fields = ["RecordSetName : 1) laden", f"RecordSetProperties : timeStep_ms={step_ms}"]
        fields += ["".join(f"RecordProperties : _name={column}|:-:|" for column in columns)]
        fields += [f"RecordDataSize : {len(TIME)}", f"RecordSetDataPointer : {pointer:10}"]
        opening = line(f"DataExplorer version : {version}") + line("NumberRecordSets : 1")
        return opening + line("||::||".join(fields), 4 if version >= 4 else 2)

    return header(len(header(0))) + (TIME * 10_000).astype(">i4").tobytes() * (step_ms < 0) + raw.T.tobytes()


FORMS = {
    "xlsx": xlsx,
    "xlsx with dates": lambda: xlsx(lambda t: EVENING + timedelta(seconds=t)),
    "xlsx with durations": lambda: xlsx(lambda t: timedelta(seconds=t)),
    "xlsx with times of day": lambda: xlsx(lambda t: (EVENING + timedelta(seconds=t)).time()),
    "xlsx with a note at the side": lambda: xlsx(stray="G6"),
    "ods": ods,
    "zip": lambda: zipped(log=text()),
    "osd": osd,
    "zipped osd 4 with a time for each row": lambda: zipped(log=osd(4, -1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form):
    charge = load(FORMS[form](), smooth=0)
    assert charge.time_s == pytest.approx(TIME) and charge.voltage_v == pytest.approx(VOLTS)
    assert charge.current_a == pytest.approx(1.5) and charge.temperature_c == pytest.approx(DEGREES)


@pytest.mark.slow
def test_the_limit_counts_readings_and_not_the_columns_that_a_record_set_lacks():
    """There are 0.4 million readings, in a table of over 10 million cells."""
    sets = [(["Voltage"], np.round(VOLTS * 1000))]
    sets += [([f"Tap {100 + 10 * n + tap}" for tap in range(10)], np.zeros((1400, 10))) for n in range(27)]

    def header(pointer):
        lines = [line("DataExplorer version : 3"), line(f"NumberRecordSets : {len(sets)}")]
        for channel, (names, values) in enumerate(sets, 1):
            fields = ["RecordSetName : 1)", f"Channel/Configuration Name: {channel}"]
            fields += ["RecordSetProperties : timeStep_ms=6000", f"RecordDataSize : {len(values)}"]
            fields += ["".join(f"RecordProperties : _name={name}|-|_unit=V|:-:|" for name in names)]
            lines.append(line("||::||".join([*fields, f"RecordSetDataPointer : {pointer:10}"])))
            pointer += 4 * values.size
        return b"".join(lines)

    content = header(len(header(0))) + b"".join(values.astype(">i4").tobytes() for _, values in sets)
    assert load(content, channel=1, smooth=0).voltage_v == pytest.approx(VOLTS)


def test_the_sheet_is_named_and_can_be_chosen():
    assert "Read the sheet 'Run 1', of 'Run 1', 'Sheet'" in load(xlsx()).notes[0]
    with pytest.raises(InputError):
        load(xlsx(), channel="sheet")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: xlsx(stray="XFD1048576"), "limit of 20,000,000 cells"),
        (lambda: zipped(log=b"0" * 101 * 10**6), "limit of 100 MB"),
        (lambda: zipped(one=text(), two=text()), "archive of 2 files"),
        (lambda: osd()[:-5], "cut short"),
    ],
)
def test_what_is_too_large_or_broken_says_so(make, message):
    with pytest.raises(InputError, match=message):
        load(make())


@pytest.mark.parametrize("form", ["xlsx", "osd", "zip"])
def test_damage_is_an_error_or_harmless_but_never_a_crash(form):
    sound, chance, refused = FORMS[form](), random.Random(1), 0
    for _ in range(60):
        at = chance.randrange(min(len(sound), 700))
        refused += 1
        with suppress(InputError):
            load(sound[:at] + chance.randbytes(2) + sound[at + 2 :])
            refused -= 1
    assert refused > 10


@pytest.mark.parametrize(
    ("log", "options", "decoded"),
    [
        ("estation-cycles", {"cells": 4, "segment": 1}, "estationbc6-90"),
        ("estation-cycles", {"cells": 4, "segment": 2}, "estationbc6-91"),
        ("polaron-cycles", {"cells": 5, "segment": 6}, "polaronex-23"),
        *(("mc3000-four-slots", {"cells": 1, "channel": n, "segment": 2}, f"mc3000-{58 + n}") for n in (1, 2, 3, 4)),
    ],
)
def test_a_measured_osd_agrees_with_its_decoded_charge(log, options, decoded, shared):
    own = load_charge(shared / "logs" / f"{log}.osd", **options)
    wanted = load_charge(shared / "charges" / f"{decoded}.csv", cells=options["cells"])
    assert np.ptp(own.time_s) == pytest.approx(np.ptp(wanted.time_s), abs=15)
    from_the_end = np.interp(wanted.time_s - wanted.time_s[-1], own.time_s - own.time_s[-1], own.voltage_v)
    assert from_the_end[120:] == pytest.approx(wanted.voltage_v[120:], abs=0.001 * options["cells"])
    assert own.charge_mah[-1] == pytest.approx(wanted.charge_mah[-1], rel=0.01)
