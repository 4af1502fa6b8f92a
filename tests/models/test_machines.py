import json
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from models.catalogue import drifting

import nextbit as nb
from nextbit.models.mq_table import MQ_TABLE

BITS = drifting(3000).tolist()
LAST_BIT = nb.StateMachine([0.5, 0.5, 0.125], [(0, 1), (0, 1), (2, 2)])


def path(machine, bits):
    state = 0
    for bit in bits:
        yield state
        state = machine.transitions[state][bit]


def test_a_machine_walks_its_table():
    random = np.random.default_rng(0)
    machine = nb.StateMachine(random.random(1000), random.integers(1000, size=(1000, 2)))
    assert machine.predict(BITS).tolist() == [machine.p1[s] for s in path(machine, BITS)]


@pytest.mark.slow
def test_the_largest_machine_fits_in_a_message():
    random = np.random.default_rng(0)
    machine = nb.StateMachine(random.random(65536), random.integers(65536, size=(65536, 2)))
    assert nb.decode(nb.encode(BITS, machine)).tolist() == BITS


@pytest.mark.parametrize(
    ("p1", "transitions", "cause"),
    [
        ([], [], "must not be empty"),
        ([0.5], [(0, 1)], r"transitions\[0\] must be from 0 to 0"),
        ([0.5], [(0,)], "2 entries"),
        ([0.5, 0.5], [(0, 0)], "1 transitions for 2 states"),
        ([0.5, np.nan], [(0, 0)] * 2, r"p1\[1\]"),
        ([0.5] * 65537, [(0, 0)], "at most 65536"),
    ],
)
def test_a_bad_table_is_refused(p1, transitions, cause):
    with pytest.raises(ValueError, match=cause):
        nb.StateMachine(p1, transitions)


@pytest.mark.parametrize("limit", [2, 5, 16])
def test_a_ladder_is_kt_and_then_stands_on_the_nearest_rung(limit):
    ladder, kept = nb.Ladder(limit), Fraction(limit, limit + 1)
    lower = [kept**k / 2 for k in range(ladder.rungs + 1)]
    rungs = np.array([float(p) for p in lower + [1 - p for p in lower]])
    predictions = ladder.predict(BITS)
    np.testing.assert_allclose(predictions[:limit], nb.KT().predict(BITS[:limit]))
    aims = predictions[:-1] + (BITS[:-1] - predictions[:-1]) / (limit + 1)
    aims, reached = aims[limit - 1 :], predictions[limit:]
    assert abs(reached[:, None] - rungs).min(axis=1).max() < 1e-12
    np.testing.assert_allclose(
        abs(reached - aims), abs(aims[:, None] - rungs).min(axis=1), atol=1e-12
    )


def test_a_bit_history_counts_and_discounts():
    counts, expected = [0, 0], []
    for bit in BITS:
        expected.append((counts[1] + 0.5) / (sum(counts) + 1))
        counts[bit] += 1
        if counts[1 - bit] > 2:
            counts[1 - bit] = counts[1 - bit] // 2 + 1
        while counts[bit] * (counts[1 - bit] + 1) > 20:
            counts[1 - bit if counts[1 - bit] else bit] -= 1
    assert nb.BitHistory(limit=20).predict(BITS).tolist() == expected


@pytest.mark.parametrize("machine", [nb.Ladder(), nb.BitHistory()], ids=repr)
def test_a_default_machine_fits_in_a_byte_and_treats_both_bits_alike(machine):
    assert len(machine.table().p1) <= 256
    flipped = 1 - np.array(BITS)
    np.testing.assert_allclose(machine.predict(BITS), 1 - machine.predict(flipped), atol=1e-15)


def test_mq_moves_as_the_encoder_of_the_standard_does():
    # The procedures CODEMPS, CODELPS and RENORME of T.88, without the code register.
    bits = BITS + [0] * 100_000 + BITS
    index, mps, a, expected = 0, 0, 0x8000, []
    for bit in bits:
        row = MQ_TABLE[index]
        expected.append(abs(mps - row.qe * 0.75 / 0x8000))
        a -= row.qe
        if bit != mps:
            a = a if a < row.qe else row.qe
            index, mps = row.after_lps, mps ^ row.switch
        elif not a & 0x8000:
            a = row.qe if a < row.qe else a
            index = row.after_mps
        while not a & 0x8000:
            a <<= 1
    assert nb.MQ().predict(bits).tolist() == expected


def test_fitting_finds_the_probabilities_of_a_markov_source():
    random, bits = np.random.default_rng(0), [0]
    for draw in random.random(20_000):
        bits.append(int(draw < (0.1, 0.7)[bits[-1]]))
    fitted = LAST_BIT.fit(bits)
    assert fitted.p1 == pytest.approx((0.1, 0.7, 0.125), abs=0.02)
    assert fitted.transitions == LAST_BIT.transitions


def test_fitting_runs_a_machine_for_each_context():
    machine, contexts = nb.Ladder(limit=4).table(), np.arange(len(BITS)) % 7
    ones, visits = np.array(machine.p1), np.ones(len(machine.p1))
    for context in range(7):
        for state, bit in zip(path(machine, BITS[context::7]), BITS[context::7], strict=True):
            ones[state] += bit
            visits[state] += 1
    np.testing.assert_allclose(machine.fit(BITS, contexts=contexts).p1, ones / visits)


def test_fitting_nothing_changes_nothing():
    assert nb.Ladder().fit([]) == nb.Ladder().table()


@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-8-sig", "utf-16"])
def test_json_reads_back_exactly(encoding):
    machine = nb.BitHistory().fit(BITS)
    text = machine.to_json()
    assert nb.StateMachine.from_json(text.encode(encoding) if encoding else text) == machine


def changed(**changes):
    return json.dumps({**json.loads(LAST_BIT.to_json()), **changes})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LAST_BIT.to_json()[:-5], "Expecting"),
        ("[]", "format"),
        ("[" * 100_000, "recursion"),
        (b"\xff\xff\xff", "decode"),
        (changed(version=2), "version"),
        (changed(p1="abc"), "p1 must be a sequence"),
        (changed(transitions=[[0, 9]] * 3), r"transitions\[0\]"),
        (changed().replace("p1", "p"), "no 'p1'"),
    ],
    ids=range(8),
)
def test_bad_json_is_refused(text, cause):
    with pytest.raises(nb.NextbitError, match=cause):
        nb.StateMachine.from_json(text)


PROGRAM = """
#include <stdio.h>
#include "table.h"
#include "table.h"
int main(void) {
  int state = 0, c;
  while ((c = getchar()) != EOF) {
    printf("%lu\\n", (unsigned long)counter_p1[state]);
    state = counter_next[state][c];
  }
  return COUNTER_STATES < COUNTER_BITS;
}
"""


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(("machine", "bits"), [(nb.BitHistory(), 5), (nb.Ladder(limit=30), 32)])
def test_the_c_header_compiles_and_predicts_alike(machine, bits, tmp_path):
    (tmp_path / "table.h").write_text(machine.to_c(name="counter", bits=bits))
    (tmp_path / "main.c").write_text(PROGRAM)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    output = subprocess.check_output([tmp_path / "main"], input=bytes(BITS))
    expected = np.clip(np.round(machine.predict(BITS) * 2**bits), 1, 2**bits - 1)
    assert [int(line) for line in output.split()] == expected.tolist()


@pytest.mark.parametrize("name", ["", "9lives", "a b", "x*/", "é"])
def test_a_name_that_c_would_not_take_is_refused(name):
    with pytest.raises(ValueError, match="C identifier"):
        LAST_BIT.to_c(name=name)
