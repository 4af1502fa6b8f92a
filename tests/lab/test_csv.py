"""Quotes, headers and odd rows of CSV files."""

import csv
import io
import random

import pytest

from nextbit.lab import read
from nextbit.lab.input.formats.decoding import Text

SOLD = ["yes" if n % 3 else "no" for n in range(40)]
ROWS = [f"{n},{'ab'[n % 2]},{sold}\n" for n, sold in enumerate(SOLD)]
TABLE = "id,shop,sold\n" + "".join(ROWS)
TABS = TABLE.replace(",", "\t")


def outcomes(text, **options):
    data = read(text.encode(), **{"column": "sold"} | options).whole
    return [data.labels[symbol] if symbol >= 0 else "" for symbol in data.symbols]


FORMS = {
    "comments that end in a space": "# station note \n" * 400 + TABLE,
    "a comment with more commas": TABLE.replace("\n9,", "\n# paused, checked, swept, went on\n9,"),
    "a comment with as many": TABLE.replace("\n9,", "\n# paused, checked, went on\n9,"),
    "numbers with a hash": TABLE.replace("\n1", "\n#1"),
    "a header with a hash": "# made by savetxt\n# " + TABLE,
    "row names": TABS.removeprefix("id\t"),
    "a row of units": TABLE.replace("sold\n", "sold\n(no.),,\n"),
    "details of the export": "Exported,2024-01-01\nBy,me\n\n" + TABLE,
    "a space before a quote": TABLE.replace(",a,", ', "a, upper", '),
    "aligned, with quotes": TABLE.replace(",a,", ',"a  b",').replace(",", "   "),
    "a lone quote": TABLE.replace(",a,", ',12" disc,'),
    "backslashes that shift nothing": TABLE.replace(",a,", ',"the \\"A\\" shop",'),
    "a path that ends in a backslash": TABLE.replace(",a,", ',"C:\\",'),
    "a long cell": TABLE.replace(",a,", f",{'x' * 200_000},", 1),
    "a delimiter beyond ASCII": "sep=¦\n" + TABLE.replace(",", "¦"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_row_is_read(form):
    assert outcomes(FORMS[form]) == SOLD


@pytest.mark.parametrize(
    ("text", "cause", "quoting"),
    [
        (TABLE.replace("3,b,", '3,"Disc 12\\"",'), "line 5: a backslash", "backslash"),
        (
            TABS.replace("5\tb", '5\t"Long', 1).replace("9\tb", '9\t12"', 1),
            "line 7: a quote",
            "none",
        ),
        (TABLE.replace("5,b", '5,"Long', 1).replace("9,b", '9,"b"', 1), "line 7: a quote", "none"),
        (TABLE.replace("5,b", '5,"', 1).replace("6,a", '6,"', 1), "line 7: a quote", "none"),
        (TABLE.replace("39,b", '39,"b'), "line 41: a quote", "none"),
    ],
)
def test_a_quote_that_would_join_rows_is_refused_until_the_option_settles_it(text, cause, quoting):
    with pytest.raises(ValueError, match=f"{cause}.*--quoting {quoting}"):
        outcomes(text)
    assert outcomes(text, quoting=quoting) == SOLD


def test_a_second_header_in_another_order_is_refused():
    with pytest.raises(ValueError, match="line 42: a second header"):
        outcomes(TABLE + "sold,id,shop\nyes,40,a\n")


def test_a_header_that_lacks_its_last_name_shifts_no_column():
    with pytest.raises(ValueError, match="line 2: 3 cells"):
        outcomes(TABLE.replace("shop,sold", "shop"), column="shop")


def test_a_value_far_down_is_no_header():
    with pytest.raises(ValueError, match="no column 'sold'"):
        outcomes("a,b\n" + "p,q\n" * 20 + "p,sold\n" + "p,q\n" * 20)


def test_rows_that_look_like_the_header_stay_if_their_outcome_recurs():
    assert outcomes("a,b\na,b\nb,b\nb,a\na,a\n", column="b") == [*"bbaa"]


def test_a_row_with_a_number_is_no_second_header():
    assert outcomes("a,b,c\n1,b,c\n2,x,y\n3,x,y\n", column="c") == [*"cyy"]


def test_an_outcome_may_be_the_name_of_its_column():
    assert (
        outcomes("id,rain\n1,rain\n2,dry\nid,dry\n4,dry\n", column="rain") == ["rain"] + ["dry"] * 3
    )


def test_a_log_without_a_header_may_gain_a_cell():
    text = "".join(row.replace("\n", ",web\n") if n >= 10 else row for n, row in enumerate(ROWS))
    assert outcomes(text, column=3) == SOLD


def test_the_names_may_stand_in_two_rows():
    text = "id,where,sold\n,shop,\n" + "".join(ROWS)
    assert outcomes(text, context="shop") == SOLD


@pytest.mark.parametrize("seed", range(20))
def test_rows_and_lines_are_those_of_the_csv_module_wherever_the_pieces_end(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(Text.pieces, "__defaults__", (rng.randrange(1, 200),))
    notes = ["", "a", "b, c", 'say "d"', "e\nf", '"\n\n"', "é"]
    rows = [[n, sold, *rng.choices(notes, k=rng.randrange(3))] for n, sold in enumerate(SOLD)]
    csv.writer(file := io.StringIO()).writerows([["id", "sold", "x", "y"], *rows])
    reader = csv.reader(io.StringIO(file.getvalue(), newline=""))
    lines = [reader.line_num + 1 for _ in reader][:-1]
    data = read(file.getvalue().encode(), column="sold", context="x", exact=True)
    assert data.lines.tolist() == lines
    assert [data.columns[0].label(n) for n in range(40)] == [
        [*row, ""][2] or "(empty)" for row in rows
    ]


def test_a_subtotal_is_found_anywhere_in_a_long_file():
    rows = [f"{n},{n % 2}\n" for n in range(3000)]
    rows.insert(1234, "Subtotal,617\n")
    assert outcomes("day,sold\n" + "".join(rows)) == ["0", "1"] * 1500


def test_one_wide_comment_does_not_widen_every_row():
    text = "id,sold\n" + "1,a\n" * 100_000 + "# " + "," * 1000 + "x\n2,b\n"
    assert len(read(text.encode(), column="sold")) == 100_001


def test_a_first_row_of_words_is_data_if_one_stands_above_words():
    assert outcomes(TABLE.replace("sold\n", "sold\nunknown,,maybe\n")) == ["maybe", *SOLD]


def test_a_title_is_no_header_of_a_table_that_has_none():
    text = "Sales, all shops\n" + "".join(row.replace("\n", ",x,y\n") for row in ROWS)
    assert outcomes(text, column=2) == [*"ab" * 20]
