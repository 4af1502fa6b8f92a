import bz2
import html.parser
import lzma
import math
import zlib

import numpy as np
import pytest

import nextbit as nb
from nextbit.lab import compare, read
from nextbit.lab.findings import courses
from nextbit.lab.fitting.field import default_field

TEXT = b"the rain in spain stays mainly in the plain. " * 30
MARKUP = "<script>alert(1)</script>"


def kt_bits(symbols, alphabet):
    """KT's code length in closed form."""
    counts = np.bincount(symbols, minlength=alphabet)
    nats = math.lgamma(len(symbols) + alphabet / 2) - math.lgamma(alphabet / 2)
    nats -= sum(math.lgamma(count + 0.5) - math.lgamma(0.5) for count in counts)
    return nats / math.log(2)


def switching(length=1500):
    return np.random.default_rng(1).random(3 * length) < np.repeat([0.1, 0.9, 0.3], length)


def test_bits_are_the_code_length():
    result = compare(["a", "b", "c", "a", "a"], models=["KT(alphabet=3)"]).results[0]
    assert result.bits == pytest.approx(kt_bits([0, 1, 2, 0, 0], 3))


def test_each_context_has_its_own_state():
    result = compare([0, 1, 0, 1, 1], context=list("xyxyx"), models=["KT()"]).results[0]
    assert result.bits == pytest.approx(kt_bits([0, 0, 1], 2) + kt_bits([1, 1], 2))


def test_a_binary_model_reads_bytes_bitwise_with_no_context():
    assert compare(TEXT, models=[nb.KT()]).best == nb.Bitwise(nb.KT())


def test_numbers_stand_for_themselves_in_a_larger_alphabet():
    model, dice = nb.Bitwise(nb.KT(), alphabet=8), [1, 6, 6, 3, 1]
    assert compare(dice, models=[model]).results[0].bits == pytest.approx(model.code_length(dice))


def test_too_small_an_alphabet_is_refused():
    with pytest.raises(ValueError, match="knows 3 symbols, but the data has 256"):
        compare(TEXT, models=["KT(alphabet=3)"])


def test_every_row_can_be_repeated_from_its_spec():
    rows = compare(TEXT).to_dict()["results"]
    assert [row["bits"] for row in rows] == sorted(row["bits"] for row in rows)
    assert {row["order"] for row in rows} == {None, 0, 1, 2}
    assert repr(nb.ContextMix(alphabet=256)) in [row["model"] for row in rows]
    for row in rows:
        assert nb.parse_model(row["model"]).code_length(TEXT) == pytest.approx(row["bits"])


def test_a_model_that_forgets_wins_on_a_changing_source():
    assert compare(switching(), orders=[0]).results[-1].name == "KT()"


def test_long_noise_gets_a_smaller_field_than_long_text():
    def names(content):
        return [entry.name for entry in default_field(read(content), [2])]

    assert names(np.random.default_rng(0).bytes(200_000)) == ["KT()"]
    assert "RunLength()" in names(TEXT * 150)


def test_references_are_the_real_compressed_sizes():
    sizes = {row.name: row.bits / 8 for row in compare(TEXT, models=["KT"]).references}
    codecs = {"zlib": zlib, "bz2": bz2, "lzma": lzma, "nxb": nb}
    assert sizes == {name: len(codec.compress(TEXT)) for name, codec in codecs.items()}


def test_a_sample_is_declared():
    record = compare(TEXT, models=["KT"], sample=400).to_dict()
    assert (record["sampled"], record["symbols"], record["total_symbols"]) == (True, 400, len(TEXT))


def test_a_users_own_model_runs():
    class Fair(nb.Model):
        def initial_state(self):
            return None

        def probabilities(self, state):
            return 0.5

        def next_state(self, state, symbol):
            return None

    assert compare(b"abc", models=[Fair()]).results[0].bits == pytest.approx(24)


def test_stops_along_the_way_agree_with_every_step():
    data, model = read(TEXT, context=[i % 3 for i in range(len(TEXT))]), nb.Bitwise(nb.ESP())
    whole = courses.follow(data, model, every_step=True)
    stops = courses.follow(data, model, every_step=False)
    np.testing.assert_allclose(stops.rows, whole.rows[stops.positions])
    np.testing.assert_allclose(stops.bits, whole.bits[stops.positions], atol=1e-6)


def test_calibration_exposes_overconfidence():
    data = read([1, 1, 1, 0] * 10)
    course = courses.Course(np.arange(40), np.zeros(40), np.tile([0.05, 0.95], (40, 1)))
    np.testing.assert_allclose(courses.calibration(data, course), [[0.95], [0.75]])


class Page(html.parser.HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_labels_stay_text(tmp_path):
    pytest.importorskip("matplotlib")
    values = [(MARKUP, "$x^{$")[bit] for bit in switching(100).tolist()]
    compare({MARKUP: values}).write_report(tmp_path / "page.html")
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags
    assert MARKUP in page.text
    assert [address[:5] for address in page.addresses] == ["data:"] * 4
    for title in ("Ranking", "against speed", "excess", "Tracked", "Calibration", "Periods"):
        assert title in page.text


def test_the_report_leads_with_the_answer_and_follows_the_best_model(tmp_path):
    pytest.importorskip("matplotlib")
    days = np.datetime64("2024-01-01") + np.arange(90)
    comparison = compare([0] * 60 + [1] * 30, context=[MARKUP, "b"] * 45, time=days)
    comparison.write_report(tmp_path / "page.html")
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    lead, _, rest = page.text.partition("Tracked probability")
    assert all(line.partition(": ")[2] in lead for line in comparison.to_dict()["answer"])
    assert comparison.results[0].name in rest.partition("Periods")[0]
    assert "2024-03-012024-03-30" in rest
    assert "script" not in page.tags


def test_a_report_on_a_single_symbol_is_written(tmp_path):
    pytest.importorskip("matplotlib")
    compare([1], models=["KT(alphabet=4)"]).write_report(tmp_path / "page.html")
    assert "1 outcome" in (tmp_path / "page.html").read_text(encoding="utf-8")
