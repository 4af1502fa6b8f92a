"""Which cells are one value, which are numbers, and which rows are no events."""

import io

import numpy as np
import pandas
import pytest

from nextbit.lab import read


@pytest.mark.parametrize(
    "forms",
    [
        ["Rain", "RAIN", "rain"],
        ["light rain", "Light Rain", "Light rain"],
        ["McCoy", "MCCOY", "mccoy"],
        ["ok", "OK", "Ok"],
        ["H", "h"],
        ["CA"] * 30 + ["Ca"],
    ],
)
def test_case_that_is_a_habit_is_folded(forms):
    assert read([*forms * 5, "OTHER"]).alphabet == 2


@pytest.mark.parametrize(
    "forms",
    [
        ["D_M", "D_m"],
        ["aB3", "Ab3"],
        ["Bbm", "BbM", "F#m", "F#M"],
        ["AA", "Aa", "aa"],
        ["mW", "MW"],
        ["I", "ii", "IV", "iv"],
        ["xKpQ", "XkPq"],
    ],
)
def test_case_that_means_something_is_kept(forms):
    data = read({"x": forms * 6, "y": [0, 1] * 3 * len(forms)}, column="y", context="x")
    assert set(data.columns[0].labels) == set(read(forms * 6).labels) == set(forms)
    assert "letter case" in data.notices[0]


DAYS = "day,rain\n" + "".join(f"{day},{int(day % 3 == 0)}\n" for day in range(1, 31))
NAMES = "shop,rain\n" + "".join(f"{'abc'[day % 3]},{int(day % 3 == 0)}\n" for day in range(1, 31))
RAIN = [0, 0, 1] * 10


@pytest.mark.parametrize(
    "content",
    [
        DAYS + "Total,10\n",
        DAYS + "\nGRAND TOTAL:,10\nAverage,0.33\n",
        DAYS + "Summe,1\n",
        DAYS + ",10\n",
        DAYS + "Total,10\n\nSource: the gauge,\n",
        DAYS.replace("\n16,", "\nSubtotal,5\n16,"),
        DAYS.replace("rain\n", "rain\nTotal,10\n"),
        NAMES + "Average,0.33\n",
        NAMES + "Total,10\n",
        NAMES + "c Total,10\nGrand Total,10\n",
    ],
)
def test_a_total_is_no_outcome(content):
    data = read(io.StringIO(content), column="rain")
    assert (data.symbols.tolist(), data.with_new_rows) == (RAIN, None)
    assert "of totals or notes" in data.notices[-1]


def test_a_sum_with_no_label_is_skipped_whatever_stands_beside_it():
    rows = "".join(f"{day},{day * 7},{rain}\n" for day, rain in enumerate(RAIN, 1))
    assert len(read(f"day,km,rain\n{rows},3255,10\n".encode(), column="rain")) == 30


def test_totals_are_no_outcomes_in_the_column_of_their_labels():
    content = NAMES + "a Total,3\nb Total,7\nGrand Total,10\n"
    assert read(content.encode(), column="shop").labels == ("a", "b", "c")


def test_a_total_under_a_list_is_no_outcome():
    assert read(io.StringIO("\n".join(map(str, [*RAIN, "Total: 10"])))).symbols.tolist() == RAIN


@pytest.mark.parametrize("name", ["Total", "order total", "mean", "Max", "b Total", "Total Wine"])
def test_a_name_that_sounds_like_a_total_stays(name):
    content = NAMES.replace("a,", f"{name},")
    assert read(io.StringIO(content), column="rain").symbols.tolist() == RAIN
    assert len(read(io.StringIO(content), column="shop")) == 30


@pytest.mark.parametrize(
    "content",
    [
        NAMES.replace("a,", "SKU 1,").replace("b,", "SKU 2,").replace("c,", "Colgate Total,"),
        NAMES + "Total,1\n",
        NAMES + "Max,7\n",
        NAMES.replace(",0", ",no").replace(",1", ",yes") + "Max,1\n",
        DAYS + "All,1\n",
        NAMES.replace("a,", "3M,").replace("b,", "7,").replace("c,", "Total,"),
        NAMES + "Colgate Total,\n",
        NAMES + "New York,\n",
        NAMES + "#fff,\n",
        NAMES.replace(",", " has a few more words,").replace(" has a few more words,rain", ",rain")
        + "and so has this new one,\n",
        DAYS + "Total Wine,1\n",
    ],
)
def test_no_row_is_dropped_for_its_name_alone(content):
    assert len(read(io.StringIO(content), column="rain").whole) == content.count("\n") - 1


@pytest.mark.parametrize(
    "write",
    [
        str,
        "{:,.1f}".format,
        lambda x: f"{x:,.1f}".translate(str.maketrans(",.", ".,")),
        lambda x: f"{x:,.1f} €".replace(",", "\N{NO-BREAK SPACE}").replace(".", ","),
        lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f}",
        "{} km".format,
        "{}%".format,
        lambda x: f"{-x}-" if x < 0 else str(x),
        lambda x: f"${x}".replace("1", "\N{FULLWIDTH DIGIT ONE}"),
    ],
)
def test_a_context_of_numbers_is_read_by_value(write):
    values = [n * 123.5 - 500 for n in range(30)]
    data = read({"x": [*map(write, values), "n/a"], "y": [*RAIN, 1]}, column="y", context=["x"])
    assert data.columns[0].values.tolist() == values
    assert data.columns[0].codes.tolist() == [*range(30), -1]


def test_percentages_beside_bare_numbers_are_refused_but_for_zero():
    table = {"x": ["5%", "0.2", "0"], "y": [0, 1, 0]}
    with pytest.raises(ValueError, match=r"'5%', '0.2'.*share or a percentage.*--exact"):
        read(table, column="y", context="x")
    assert read(table, column="y", context="x", exact=True).columns[0].values is None
    assert read([0, 1, 0], context=["5%", "20%", "0"]).columns[0].values.tolist() == [0, 5, 20]
    assert read(["5%", "5", "5%"]).labels == ("5", "5%")


def test_zeros_in_front_keep_names_apart():
    names = [*map(str, range(29)), "007"]
    assert len(read({"x": names, "y": RAIN}, column="y", context="x").columns[0].labels) == 30


def test_many_names_are_numbered_like_a_few():
    names = [f"{'uV'[n % 2]}-{n * 7919 % 1200}" for n in range(2400)]
    data = read({"x": names, "y": [0, 1] * 1200}, column="y", context="x")
    assert [data.columns[0].labels[code] for code in data.contexts] == names
    assert list(data.columns[0].labels) == sorted(set(names), key=str.lower)


def test_with_a_table_a_list_names_columns():
    table = {"a": ["x", "y"], "b": ["u", "u"], "sold": [0, 1]}
    assert read(table, column="sold", context=["a", "b"]).settings(1) == {"a": "y", "b": "u"}
    assert read(table, column="sold", context=np.array(["p", "q"])).columns[0].labels == ("p", "q")
    assert read([0, 1], context={"a": ["x", "y"], "b": [5, 5]}).columns[1].name == "b"
    with pytest.raises(ValueError, match="no column 'p'"):
        read(table, column="sold", context=["p", "q"])
    with pytest.raises(ValueError, match="as an array"):
        read(table, column="sold", context=[1, 1])


@pytest.mark.parametrize("rows", [300, 40])
def test_hundreds_of_names_are_as_many_contexts(rows):
    names = [f"c{i}" for i in range(300)]
    data = read(dict.fromkeys(["y", *names], ["a", "b"] * (rows // 2)), column="y", context=names)
    assert [column.name for column in data.columns] == names


CODES = {
    "releases": [f"2.{minor}" for minor in range(1, 31)],
    "diagnoses": ["250.1", "250.10", "250.01", *(f"{n}.5" for n in range(300, 330))],
    "two releases": ["3.1", "3.10"],
    "nanoseconds": [f"1700000000.{n:09}" for n in range(30)],
    "long numbers": [str(2**62 + n) for n in range(30)],
    "hashes": ["4e21a7c", "12345e7", "9bd03f1", "7301e42", "73010e41"],
    "wells": ["1e2", "10e1", "100"],
    "currencies": [f"{sign}{n}" for sign in "$€" for n in range(15)],
    "thousands and ones": ["5 k", "10 k", "900"],
    "a thousand or one": ["1", "1.000", "1,000"],
    "bounds": [*map(str, range(40)), "<0", ">40"],
    "powers": ["m2", "m²", "Masse", "Maße"],
}


@pytest.mark.parametrize("kind", CODES)
@pytest.mark.parametrize("role", ["context", "group"])
def test_different_values_stay_apart_as_they_were_spelt(kind, role):
    values = CODES[kind] * 2
    data = read({"x": values, "y": [0, 1] * len(CODES[kind])}, column="y", **{role: "x"})
    column = data.group or data.columns[0]
    assert [column.label(row) for row in range(len(values))] == values
    assert column.values is None


def test_prices_are_one_quantity_however_many_zeros_they_end_in():
    prices = [*(f"{n / 100:.2f}" for n in range(29)), "0.1"]
    (column,) = read({"x": prices, "y": RAIN}, column="y", context="x").columns
    assert (column.values[column.codes] == [*map(float, prices)]).all()
    assert len(column.labels) == 29


def test_points_between_thousands_are_no_decimal_marks():
    counts = [f"{211 * n:,}".replace(",", ".") for n in range(30)]
    (column,) = read({"x": counts, "y": RAIN}, column="y", context="x").columns
    assert column.values.tolist() == [211 * n for n in range(30)]


@pytest.mark.parametrize("null", ["NULL", "\\N"])
def test_a_databases_null_is_empty_among_numbers(null):
    data = read({"x": [null, "3", "4"], "y": ["0", "1", null]}, column="y", context="x")
    assert (data.labels, len(data), data.columns[0].values.tolist()) == (("0", "1"), 2, [3, 4])


def test_typed_numbers_keep_their_bits():
    values = np.float32([0.1, 0.2, 1e30])
    assert read([0, 1, 0], context=values).columns[0].values.tolist() == values.tolist()


def test_a_frame_of_contexts_brings_its_columns_and_not_its_index():
    frame = pandas.DataFrame({"a": ["x", "y"], "b": [0, 1]}, pandas.date_range("2024", periods=2))
    assert [column.name for column in read([0, 1], context=frame).columns] == ["a", "b"]
    assert read(frame, column="b", time="index").place(1) == "2024-01-02"


@pytest.mark.parametrize("role", ["context", "group", "time"])
def test_the_outcome_cannot_be_given_away(role):
    with pytest.raises(ValueError, match=f"the {role} is the column itself"):
        read(io.StringIO(DAYS), column="rain", **{role: "Rain"})
