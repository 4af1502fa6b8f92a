"""`nextbit tune` on a file of bins, contexts and slices."""

import json
from pathlib import Path

import numpy as np
import pytest

import nextbit as nb
from nextbit.cli.main import main

RANDOM = np.random.default_rng(0)
SLICES = np.repeat(np.arange(20) % 4, 100)
CONTEXTS = RANDOM.choice([-3, 7, 10, 200], len(SLICES))
BINS = RANDOM.binomial(1, np.where(CONTEXTS < 10, 0.05, 0.9))
TUNE = "tune trace.csv --column bin --context ctx"


def write(bins=BINS, contexts=CONTEXTS, slices=SLICES):
    rows = (f"{s},{c},{b}\n" for b, c, s in zip(bins, contexts, slices, strict=True))
    Path("trace.csv").write_text("slice,ctx,bin\n" + "".join(rows))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    write()
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize("resets", ["--slice slice", "--reset-every 100"])
def test_it_fits_on_the_first_slices_scores_the_others_and_writes_the_c(run, resets):
    status, out, _ = run(f"{TUNE} {resets} --model vvc --to-c 2-bins.h --json --holdout 0.32")
    found = json.loads(out)
    bank = nb.fit_contexts(nb.VVC(), BINS[:1400], contexts=CONTEXTS[:1400], reset_every=100)
    assert (status, nb.parse_model(found["model"])) == (0, bank)
    assert (found["fit_slices"], found["holdout_slices"], found["fit_symbols"]) == (14, 6, 1400)
    later = [slice(start, start + 100) for start in range(1400, 2000, 100)]
    for key, model in ("holdout_bits", bank), ("unfitted_holdout_bits", nb.VVC()):
        bits = sum(model.code_length(BINS[part], contexts=CONTEXTS[part]) for part in later)
        assert found["candidates"][0][key] == pytest.approx(bits)
    assert Path("2-bins.h").read_text() == nb.coding.to_c(bank, name="model_2_bins")


def test_without_a_model_it_ranks_the_standards_and_the_papers_estimators(run):
    status, out, _ = run(f"{TUNE} --slice slice")
    rows = [line.split() for line in out.splitlines() if line.endswith("%")]
    assert {"CABAC", "VVC", "AV1", "ESP", "PS"} < {row[0].partition("(")[0] for row in rows}
    assert [row[-2] for row in rows] == sorted(row[-2] for row in rows)
    assert (status, type(nb.parse_model(out.partition("Best fit: ")[2]))) == (0, nb.PerContext)


def test_a_fit_that_does_harm_on_later_slices_is_not_kept(run):
    write(bins=np.r_[BINS[:1400], 1 - BINS[1400:]])
    _, out, _ = run(f"{TUNE} --slice slice --model CABAC --to-c bins.h")
    assert "gained nothing" in " ".join(out.split())
    assert Path("bins.h").read_text() == nb.coding.to_c(nb.CABAC(), name="bins")


def test_bins_keep_their_values_when_some_never_occur(run):
    write(bins=BINS * 2 + 1)
    _, out, _ = run(f"{TUNE} --to-c bins.h --json")
    bank = nb.parse_model(json.loads(out)["model"])
    assert bank.predict([0, 0], contexts=[7, 200]).argmax(axis=1).tolist() == [1, 3]
    assert "#define bins_ALPHABET 4" in Path("bins.h").read_text()


def test_numbers_may_be_spelt_as_a_data_frame_writes_them(run):
    line = f"{TUNE} --slice slice --model AV1 --json"
    plain = json.loads(run(line)[1])["model"]
    write(BINS.astype(bool), CONTEXTS.astype(float), [f"picture {s}" for s in SLICES])
    assert json.loads(run(line)[1])["model"] == plain


@pytest.mark.parametrize(
    "spellings",
    [
        {'"1,000"': 1000, '"12,500"': 12_500, "7": 7, "-3": -3},
        {str(number): number for number in (2**63 - 1, 2**63 - 2, -(2**63), 5)},
    ],
)
def test_large_contexts_keep_their_numbers(run, spellings):
    write(contexts=np.array([*spellings])[np.unique(CONTEXTS, return_inverse=True)[1]])
    bank = nb.parse_model(json.loads(run(f"{TUNE} --slice slice --model AV1 --json")[1])["model"])
    first = bank.predict([0] * 4, contexts=[*spellings.values()])
    assert first.round(1).tolist() == pytest.approx([0.05, 0.05, 0.9, 0.9], abs=0.06)


def test_compare_gives_a_bank_the_numbers_of_its_contexts(run):
    bank = nb.fit_contexts(nb.VVC(), BINS, contexts=CONTEXTS)
    spec = repr(bank).replace(" ", "")
    _, out, _ = run(f"compare trace.csv --column bin --context ctx --model {spec} --json")
    expected = bank.code_length(BINS, contexts=CONTEXTS)
    assert json.loads(out)["results"][0]["bits"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"bins": BINS - 1}, "", "a bin must be a whole number from 0 to 15, not '-1'"),
        ({"bins": BINS * 2}, "--model VVC", "VVC knows 2 symbols, but the bins go up to 2"),
        ({"contexts": CONTEXTS / 2}, "", "'ctx' holds '-1.5'"),
        ({"contexts": [*CONTEXTS[:-1], "sig"]}, "", "'ctx' holds 'sig'"),
        ({"contexts": [7, "", *CONTEXTS[2:]]}, "", "'ctx' is empty at line 3"),
        ({"slices": [0, "", *SLICES[2:]]}, "", "'slice' is empty at line 3"),
        ({"slices": SLICES * 0}, "", "has one slice"),
        ({}, "--context slice", "one column of contexts"),
        ({}, "--model Window", "cannot write Window"),
        ({}, "--model Ladder", "no start and rates"),
        ({}, "--order 1", "--order does not go with"),
        ({}, "--to-c trace.csv", "it is the input"),
    ],
)
def test_a_fault_is_named_and_the_earlier_header_stays(run, columns, options, cause):
    write(**columns)
    Path("bins.h").write_text("earlier")
    status, out, err = run(f"{TUNE} --slice slice --to-c bins.h {options}")
    assert (status, out, Path("bins.h").read_text()) == (1, "", "earlier")
    assert cause in err
