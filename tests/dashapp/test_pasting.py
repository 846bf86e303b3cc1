"""Spreadsheet cells pasted into the table of stories."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashapp.forms.pasting import COLUMNS, paste
from storydrift.errors import InputError

HEIGHT, MASS, STIFFNESS = COLUMNS
TABLE = [{HEIGHT: "3", MASS: "1", STIFFNESS: "2"}] * 3


def pasted(text, row=0, column=HEIGHT):
    return [[float(cell) for cell in line.values()] for line in paste(TABLE, text, row, column)[0]]


@pytest.mark.parametrize(
    "text",
    [
        "4.5\t200000\t3e8\r\n3.2\t150000\t2.5e8\r\n",
        "4,5\t200.000\t3,00E+08\n3,2\t150.000\t2,50E+08",
        "4,5;200\u00a0000;3e8\n3,2;150\u00a0000;2,5e8",
        "4.5\t200,000\t300,000,000\n3.2\t150,000\t250,000,000",
        "1\t4.5\t200000\t3e8\n2\t3.2\t150000\t2.5e8",
        "Höhe\tLast\tSteifigkeit\n4,5\t2e5\t3e8\n3,2\t1,5e5\t2,5e8",
        "story_heights_m\tfloor_masses_kg\tstory_stiffness_n_m\n4.5\t2e5\t3e8\n3.2\t1.5e5\t2.5e8",
        "\ufeff4.5\t200000\t3e8\t\n\t\t\n3.2\t150000\t2.5e8\t",
        "Block A\n\nStory\tHeight\tMass\tStiffness\n-\tcm\t[t]\tkN/mm\nStory2\t320\t150\t250\n1.0\t450\t200\t300",
        "Storey\tk [kN/mm]\tNote\tMass, t\tStory height (cm)\n2\t250\troof\t150\t320\n1\t300\t\t200\t450",
    ],
)
def test_a_whole_table_becomes_the_building(text):
    assert pasted(text) == [[4.5, 2e5, 3e8], [3.2, 1.5e5, 2.5e8]]


def test_us_units_are_converted():
    (row, *_), note = paste(TABLE, "Height (ft)\tWeight (kips)\tStiffness (kip/in)\n10\t100\t1", 0, HEIGHT)
    assert [float(cell) for cell in row.values()] == pytest.approx([3.048, 45359.237, 175126.835])
    assert "'Weight (kips)' was converted to kg" in note


def test_a_column_starts_at_the_chosen_cell_and_adds_stories():
    assert pasted("7\n8\n9\n", row=1, column=MASS) == [[3, 1, 2], [3, 7, 2], [3, 8, 2], [3, 9, 2]]
    assert pasted("7\n8") == [[7, 1, 2], [8, 1, 2], [3, 1, 2]]
    assert [row[HEIGHT] for row in paste(TABLE, "Height\n\n7\n8", 0, HEIGHT)[0]] == ["", "7", "8"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("200,000\n150,000", "decimals or thousands"),
        ("3,5\n3.2", "decimal point and others"),
        ("3\nthree", "Story 2, height: 'three' is not a number"),
        ("Height (cubits)\n3", "unit of 'Height"),
        ("Weight\n3", "needs its unit"),
        ("Stiffness (N/m)\tk (kN/m)\n3\t4", "same thing"),
        ("Story\tHeight\n0\t3\n1\t3", "The lowest is 1"),
        ("1\t2\t3\t4\t5", "do not fit"),
        ("Height\tMass\ncubits\tkg\n3\t4", "one row of headings"),
        ("Height", "no numbers"),
        ("3\n" * 101, "101 stories"),
    ],
)
def test_a_doubtful_paste_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        pasted(text)


@given(st.lists(st.floats(0.01, 1e9), min_size=3, max_size=8), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_locales_column_reads_the_same(values, marks):
    text = "\n".join(f"{value:,.2f}" for value in values).translate(str.maketrans(",.", marks))
    assert [row[0] for row in pasted(text)] == [round(value, 2) for value in values]


@given(st.lists(st.sampled_from([*'\t\t\n\n;,. 0123e-"', "Story", "mass", "(t)"])), st.sampled_from(["", *COLUMNS]))
def test_any_text_is_pasted_or_explained(pieces, column):
    with suppress(InputError):
        rows, _ = paste(TABLE, "".join(pieces), 0, column)
        assert all(set(row) == set(COLUMNS) for row in rows)
