"""Files as people save them read the same as clean ones."""

import codecs
import io

import numpy as np
import pandas
import pyarrow as arrow
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nextbit.lab import read
from nextbit.lab.data import take_sample

SKY = ["rain", "sun", "sun", "fog", "rain", "sun", "fog", "sun", "sun", "rain", "sun", "sun"]
SKY_SYMBOLS = [["fog", "rain", "sun"].index(sky) for sky in SKY]
BITS = [0, 1, 1, 0, 1, 1, 1, 0, 0, 1, 0, 1]
CLEAN = "day,sky,wet\n" + "".join(
    f"{day},{sky},{bit}\n" for day, (sky, bit) in enumerate(zip(SKY, BITS, strict=True))
)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def said(data):
    return "\n".join(data.notices)


SAVED_FORMS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.replace("day", "journée").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "declared delimiter": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Weather, by day\n\n" + CLEAN,
    "title that is the column's name": "Sky,,\n,,\n" + CLEAN,
    "title with commas over semicolons": "Rain, sun, fog\n" + CLEAN.replace(",", ";"),
    "blank rows": CLEAN.replace("\n3,", "\n\n,,\n3,") + "\n\n",
    "stray spaces": CLEAN.replace(",", " ,\N{NO-BREAK SPACE}"),
    "quotes": CLEAN.replace("sun", '"sun"'),
    "line break in another cell": CLEAN.replace("\n3,", '\n"3\nrd",'),
    "letter case": CLEAN.upper().replace("SUN", "Sun", 2),
    "1.0 for 1": CLEAN.replace(",1\n", ",1.0\n", 3),
    "decimal commas": CLEAN.replace(",", ";").replace(";1\n", ";1,0\n", 3),
    "yes and no": CLEAN.replace(",1\n", ",yes\n").replace(",0\n", ",No\n"),
    "mixed truths": CLEAN.replace(",1\n", ",TRUE\n", 2).replace(",0\n", ",n\n", 2),
    "trailing delimiters": CLEAN.replace("\n", ",\n").replace("wet,", "wet"),
    "repeated header": CLEAN.replace("\n5,", "\nday,sky,wet\n5,"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "comments": CLEAN.replace("\n5,", "\n# moved the gauge\n5,"),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_table_reads_the_same_however_it_was_saved(saved, form):
    path = saved(SAVED_FORMS[form])
    assert read(path, column="sky").symbols.tolist() == SKY_SYMBOLS
    assert read(path, column="wet").symbols.tolist() == BITS


def test_labels_keep_their_usual_spelling(saved):
    data = read(saved(CLEAN.replace("sun", "SUN", 1)), column="sky")
    assert data.labels == ("fog", "rain", "sun")
    assert "'sun' = 'SUN'" in said(data)


def test_exact_keeps_spellings_apart():
    assert read(["a", "A", "1", "1.0"], exact=True).labels == ("1", "1.0", "A", "a")


def test_no_is_not_false_among_other_words():
    assert read(["NO", "SE", "FALSE", "NO"]).labels == ("FALSE", "NO", "SE")


def test_numbers_sort_by_size():
    assert read([10, -1, 2, 2.0]).labels == ("-1", "2", "10")


def test_another_code_page_needs_its_name(saved):
    path = saved("день;небо\n1;дождь\n2;ясно\n".encode("cp1251"))
    with pytest.raises(ValueError, match="--encoding"):
        read(path, column="небо")
    assert read(path, column="небо", encoding="cp1251").labels == ("дождь", "ясно")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("before", [0, 40_000])
def test_a_few_accents_are_enough_wherever_they_stand(saved, encoding, before):
    content = "x\n" + "a\n" * before + "ab€\né\nÄÖÜ\n"
    assert read(saved(content.encode(encoding)), column="x").labels[-3:] == ("ab€", "ÄÖÜ", "é")


def test_mixed_encodings_do_not_split_a_label(saved):
    content = "x\ncafé\nthé\ncafé\n".encode() + "thé\n".encode("cp1252")
    with pytest.raises(ValueError, match=r"mixes UTF-8.*--encoding"):
        read(saved(content), column="x")


def test_empty_cells_are_skipped_and_counted(saved):
    data = read(saved("a,b\n1,1\n2,\n3,NA\n4,0\n5\n"), column="b")
    assert data.symbols.tolist() == [1, 0]
    assert data.lines.tolist() == [2, 5]
    assert "skipped 3 empty cells" in said(data)


def test_a_doubtful_outcome_is_kept_and_named():
    assert "'NA'" in said(read(["EU", "NA", "AS", "EU"]))
    assert "'maybe'" in said(read([0, 1, "maybe", 1]))


def test_a_column_by_number_needs_no_header(saved):
    headless = CLEAN.partition("\n")[2]
    assert read(saved(headless), column=2).symbols.tolist() == SKY_SYMBOLS
    assert read(saved(CLEAN), column=2).symbols.tolist() == SKY_SYMBOLS


def test_a_value_that_equals_the_header_stays_a_value(saved):
    assert read(saved("rain\nrain\ndry\nrain\n"), column="rain").symbols.tolist() == [1, 0, 1]


@pytest.mark.parametrize("context", ["shop", ["shop"]])
def test_contexts_stay_in_step_when_cells_are_empty(saved, context):
    data = read(saved("shop,sold\nb,1\na,\n,1\na,0\n"), column="sold", context=context)
    assert data.symbols.tolist() == [1, 1, 0]
    assert [data.columns[0].label(row) for row in range(3)] == ["b", "(empty)", "a"]
    assert data.contexts.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CLEAN, {"column": "skyy"}, "no column 'skyy'.*did you mean 'sky'.*'day', 'sky', 'wet'"),
        (CLEAN, {"column": "sky", "context": "town"}, "no column 'town'"),
        (CLEAN, {"column": "sky", "context": "SKY"}, "the column itself"),
        (CLEAN, {"context": "sky"}, "--column"),
        (CLEAN, {"column": "sky", "encoding": "klingon"}, "unknown encoding"),
        (CLEAN.replace("wet", "sky"), {"column": "sky"}, "ambiguous.*2 and 3"),
        (CLEAN.replace("3,fog", "3,fog, thick"), {"column": "wet"}, "line 5: 4 cells"),
        (CLEAN.replace("3,fog", '3,"fog'), {"column": "sky"}, "line 5: a quote is never closed"),
        ("t\n" + "\n".join(f"{i % 30}.5" for i in range(300)), {"column": "t"}, "measurements"),
        ("t\n" + "\n".join(f"${i % 30}.50" for i in range(300)), {"column": "t"}, "measurements"),
        ("id\n" + "\n".join(f"u{i}" for i in range(99)), {"column": "id"}, "identifiers"),
        ("a,b\n1,\n", {"column": "b"}, "no values"),
        (b"PK\x03\x04\x14\x00", {"column": "a"}, "cannot be unpacked"),
        (bytes(range(8)) * 9, {"column": "a"}, "not text"),
        (b"\x93NUMPY\x01\x00\x10", {}, "npy"),
        ("", {}, "empty"),
    ],
)
def test_a_refusal_names_its_cause(saved, content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(saved(content), **options)


@pytest.mark.parametrize(
    "content",
    [
        "011011100101",
        "0110 1110\r\n0101\r\n",
        "011011100101\n".encode("utf-16"),
        " ".join(map(str, BITS)),
        str(BITS),
        "0,1,1,0,1,1\n1,0,0,1,0,1\n".replace(",", " "),
        "\n".join(map(str, BITS)),
        "Coin flips\n\nheads\n" + "\n".join(f"{bit}.0" for bit in BITS),
        "\n".join(["no", "YES"][bit] for bit in BITS),
        " ".join("HT"[bit] for bit in BITS),
        "\n".join(["light rain", "some sun"][bit] for bit in BITS),
    ],
)
def test_text_of_two_outcomes_is_recognised(saved, content):
    assert read(saved(content, "flips.txt")).symbols.tolist() == BITS


def test_words_on_one_line_are_tokens_on_request(saved):
    assert read(saved(" ".join(SKY), "sky.txt"), format="tokens").symbols.tolist() == SKY_SYMBOLS


def test_a_file_of_one_column_needs_no_column_name(saved):
    content = "Weather log\n\nsky\n" + "\n".join(SKY)
    assert read(saved(content)).symbols.tolist() == SKY_SYMBOLS


@pytest.mark.parametrize("content", [b"It was a dark, dark night.\n" * 9, b"a" * 50, bytes(99)])
def test_other_files_are_bytes(saved, content):
    assert read(saved(content, "notes.txt")).symbols.tobytes() == content


def test_a_table_without_a_column_is_bytes_and_says_so(saved):
    data = read(saved(CLEAN))
    assert data.symbols.tobytes() == CLEAN.encode()
    assert "--column" in said(data)


@pytest.mark.parametrize("period", [30, 300])
def test_a_list_of_measurements_is_bytes_and_says_so(saved, period):
    data = read(saved("".join(f"{i % period}.25\n" for i in range(300)), "heights.txt"))
    assert data.unit == "byte"
    assert "measurements" in said(data)


def test_bits_come_highest_first():
    assert read(b"\x81\x02", format="bits").symbols.nonzero()[0].tolist() == [0, 7, 14]


@pytest.mark.parametrize("dtype", ["?", "u1", ">i4", "f4"])
def test_npy_files_are_read_by_value(dtype):
    file = io.BytesIO()
    np.save(file, np.array(BITS, dtype))
    assert read(io.BytesIO(file.getvalue())).symbols.tolist() == BITS


def test_a_pickle_inside_npy_is_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, 1], object))
    with pytest.raises(ValueError, match="npy"):
        read(tmp_path / "a.npy")


def test_pandas_columns_keep_their_labels():
    for dtype in ("object", "string", "category"):
        data = read(pandas.Series([*SKY, None], dtype=dtype, name="sky"))
        assert (data.name, data.labels) == ("sky", ("fog", "rain", "sun"))
        assert data.symbols.tolist() == SKY_SYMBOLS
    for dtype in ("Int64", "boolean", "float64"):
        assert read(pandas.Series([None, *BITS], dtype=dtype)).symbols.tolist() == BITS
    frame = pandas.DataFrame({"sky": SKY, "wet": BITS})
    assert read(frame, column="wet", context="sky").contexts.tolist() == SKY_SYMBOLS


def test_arrow_columns_keep_their_labels():
    column = arrow.chunked_array([SKY[:5], [None, *SKY[5:]]])
    assert read(column).symbols.tolist() == SKY_SYMBOLS
    assert read(column.dictionary_encode()).labels == ("fog", "rain", "sun")
    assert read(arrow.table({"sky": SKY, "wet": BITS}), column="wet").symbols.tolist() == BITS


def test_one_outcome_still_has_an_opposite():
    data = read([1, 1, 1])
    assert (data.labels, data.symbols.tolist()) == (("0", "1"), [1, 1, 1])


@pytest.mark.parametrize("values", [7, {1, 2}, [[0, 1], [1, 0]], np.zeros((2, 2))])
def test_what_is_not_a_sequence_of_outcomes_is_refused(values):
    with pytest.raises((TypeError, ValueError), match="data"):
        read(values)


def test_contexts_of_another_length_are_refused():
    with pytest.raises(ValueError, match="2 contexts for 3 symbols"):
        read([0, 1, 0], context=[5, 6])
    with pytest.raises(ValueError, match="3 'y', 2 'x'"):
        read({"y": [0, 1, 0], "x": [5, 6]}, column="y", context="x")


def test_a_sample_spans_the_data_in_order():
    sample = take_sample(read(bytes(range(256))), 32)
    assert sample.symbols[[0, -1]].tolist() == [0, 255]
    assert len(set(sample.symbols)) == 32
    assert (np.diff(sample.symbols.astype(int)) > 0).all()
    assert "32 of 256" in said(sample)


PIECES = [*'01ab,;"\t\n\r #.-\0é', "\n\n", "1.5", "NA", "yes", "sep=", "\ufeff", "a,b\n"]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.sampled_from([{}, {"format": "tokens"}, {"column": "a"}, {"column": 2, "context": 1}]),
)
def test_any_text_is_read_whole_or_refused_by_name(content, encoding, options):
    try:
        data = read(io.BytesIO(content.encode(encoding, "ignore")), **options)
    except ValueError as error:
        assert "data" in str(error) or "context" in str(error) or "empty" in str(error)
    else:
        assert len(set(data.labels)) == data.alphabet > data.symbols.max()


def test_a_terminals_bell_does_not_make_a_table_binary(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("n,title\n" + "1,\x1b]0;x\x07\n2,b\x08\n" * 9)
    assert read(path, column="title").symbols.tolist() == [0, 1] * 9


def test_a_missing_date_is_an_empty_cell():
    days = np.array(["2024-01-01", "NaT", "2024-01-02"], "M8[D]")
    assert read(days).labels == ("2024-01-01", "2024-01-02")


def test_a_frames_columns_of_one_name_are_told_apart_by_number():
    frame = pandas.DataFrame([[0, 1], [0, 0], [1, 1]], columns=["a", "a"])
    data = read(frame, column=2, context=np.int64(1))
    assert (data.symbols.tolist(), data.contexts.tolist()) == ([1, 0, 1], [0, 0, 1])


def test_a_series_is_not_taken_for_a_file_by_its_index():
    series = pandas.Series([1, 0, 1], ["read", "to_pylist", "x"])
    assert read(series).symbols.tolist() == [1, 0, 1]


def test_a_column_in_memory_cannot_be_its_own_context():
    with pytest.raises(ValueError, match="the column itself"):
        read({"a": [0, 1]}, column="a", context="A")
