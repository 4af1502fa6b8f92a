"""Which cells are one value, which are numbers, and which rows are no events."""

import io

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
    assert set(data.context_labels) == set(read(forms * 6).labels) == set(forms)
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
        NAMES + "Total,10\n",
        NAMES + "c Total,10\nGrand Total,10\n",
    ],
)
def test_a_total_is_no_outcome(content):
    data = read(io.StringIO(content), column="rain")
    assert (data.symbols.tolist(), data.with_new_rows) == (RAIN, None)
    assert "of totals or notes" in data.notices[-1]


def test_a_total_under_a_list_is_no_outcome():
    assert read(io.StringIO("\n".join(map(str, [*RAIN, "Total: 10"])))).symbols.tolist() == RAIN


@pytest.mark.parametrize("name", ["Total", "order total", "mean"])
def test_a_name_that_sounds_like_a_total_stays(name):
    content = NAMES.replace("a,", f"{name},")
    assert read(io.StringIO(content), column="rain").symbols.tolist() == RAIN
    assert len(read(io.StringIO(content), column="shop")) == 30


@pytest.mark.parametrize(
    "write",
    [
        str,
        "{:,.1f}".format,
        lambda x: f"{x:,.1f}".translate(str.maketrans(",.", ".,")),
        lambda x: f"{x:,.1f} €".replace(",", "\N{NO-BREAK SPACE}").replace(".", ","),
        lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f}",
        "{} km".format,
        lambda x: f"${x}".replace("1", "\N{FULLWIDTH DIGIT ONE}"),
    ],
)
def test_a_context_of_numbers_is_read_by_value(write):
    values = [n * 123.5 - 500 for n in range(30)]
    data = read({"x": [*map(write, values), "n/a"], "y": [*RAIN, 1]}, column="y", context=["x"])
    assert data.columns[0].values.tolist() == values
    assert data.columns[0].codes.tolist() == [*range(30), -1]


def test_zeros_in_front_keep_names_apart():
    names = [*map(str, range(29)), "007"]
    assert len(read({"x": names, "y": RAIN}, column="y", context="x").context_labels) == 30


def test_many_names_are_numbered_like_a_few():
    names = [f"{'uV'[n % 2]}-{n * 7919 % 1200}" for n in range(2400)]
    data = read({"x": names, "y": [0, 1] * 1200}, column="y", context="x")
    assert [data.context_labels[code] for code in data.contexts] == names
    assert list(data.context_labels) == sorted(set(names), key=str.lower)


def test_a_list_is_names_of_columns_or_a_value_for_each_row():
    table = {"a": ["x", "y"], "b": ["u", "u"], "sold": [0, 1]}
    assert read(table, column="sold", context=["a", "b"]).context_labels == ("x, u", "y, u")
    assert read(table, column="sold", context=["p", "q"]).context_labels == ("p", "q")
    assert read(table, column="sold", context=[1, 2]).context_labels == ("1", "2")
    assert read([0, 1], context={"a": ["x", "y"], "b": [5, 5]}).columns[1].name == "b"
    with pytest.raises(ValueError, match="no column 'c'"):
        read(table, column="sold", context=["a", "b", "c"])


def test_a_frame_of_contexts_brings_its_columns_and_not_its_index():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"a": ["x", "y"], "b": [0, 1]}, pandas.date_range("2024", periods=2))
    assert [column.name for column in read([0, 1], context=frame).columns] == ["a", "b"]
    assert read(frame, column="b", time="index").place(1) == "2024-01-02"


@pytest.mark.parametrize("role", ["context", "group", "time"])
def test_the_outcome_cannot_be_given_away(role):
    with pytest.raises(ValueError, match=f"the {role} is the column itself"):
        read(io.StringIO(DAYS), column="rain", **{role: "Rain"})
