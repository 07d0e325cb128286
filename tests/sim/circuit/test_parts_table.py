"""A table of parts, as people and spreadsheets save it."""

from pathlib import Path

import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import design


def read(text, encoding="utf-8"):
    Path("parts.csv").write_text(text, encoding=encoding)
    return {part.ref: part.value for part in design("mc33340", parts="parts.csv").parts}


@pytest.mark.parametrize(
    "text",
    [
        "ref,value\nR2,24k9\nR1,10k\nR7,0R62",
        "sep=;\nMy charger\n\nValue;Ref;Note\n24,9k;r2;upper\n10000;r1;\n;;\n0,62;r7;\n",
        "ref\tvalue\tunit\r\nR2\t24.9\tk\u03a9\r\nR1\t10k\tohm\r\nR7\t620\tmohm\r\n",
        '"Reference","Value","Note"\n"R2","24.9K","two\nlines"\n# a comment\n"R1, R4","10k",""\n"R7",".62",""\n',
        "ref  value\nR2   24.9 k\nR1   10 k\nref  value\nR7   0.62\n",
        "Part Value Purpose\nR2 24.9 k top\nR1 10 kohm bottom\nR7 0.62 sets the current\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_form_gives_the_same_parts(text, encoding):
    assert read(text, encoding).items() >= {"R2": 24_900, "R1": 10_000, "R7": 0.62}.items()


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("ref,value\n" + "R1,10k\n" * 1001, "limit of 1,000 rows"),
        ("ref,value\nR1,0\n", "line 2: R1 must be a number from"),
        ("ref,value\nR2,1k\nR1,-10k\n", "line 3: R1 must be a number from"),
        ("ref,value\nR1,nan\n", "line 2: R1 must be"),
        ("ref,value\nR1,\n", "line 2: R1 must be"),
        ("ref,value\nR1,10k\nr1,10k\n", "line 3: R1 is given twice"),
        ("ref,value\nD1,1N4002\n", "line 2: unknown part 'D1'"),
        ("ref,value\nR7,0,62\n", "3 cells stand under 2 titles"),
        ("ref,value,exact\nR1,100", "2 cells stand under 3 titles"),
        ('ref,value\nR2,"24,900"\n', "write 24900 or 24.900"),
        ("ref;value\nR2;24.900\n", "may group thousands"),
        ("ref,value,value\nR2,1k,2k\n", "the same title"),
        ("R1,10k\nR2,24k\n", "needs a line of titles"),
        ("ref,value\n", "has no parts"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_its_line(text, why):
    with pytest.raises(InputError, match=why):
        read(text)


def test_rows_in_memory_keep_their_units():
    rows = [{"ref": "R5", "value": 1.2, "unit": "k"}, {"ref": "R7", "value": "620m", "unit": "ohm"}]
    assert {p.ref: p.value for p in design("mc33340", parts=rows).parts}.items() >= {"R5": 1200, "R7": 0.62}.items()
