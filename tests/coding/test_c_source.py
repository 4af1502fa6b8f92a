"""The headers of `to_c`, compiled together into c_driver.c, against Encoder and Decoder."""

import functools
import io
import os
import platform
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from models.catalogue import PythonKT, drifting

import nextbit as nb
from nextbit.coding import to_c

OK, CUT, DAMAGED = range(3)
CONTEXTS = np.array([0, 1, 2, 3, -7, 1 << 40, -(1 << 63), (1 << 63) - 1, *range(20, 28)])
SKEWED = (0.9, 0.1)
STRICT = "-std=c99 -Wall -Wextra -Wconversion -Wshadow -Werror -pedantic"


def bank(base, *models):
    return nb.PerContext(base, models, [(0, -(1 << 63)), (2, 1 << 40), -7, 21][: len(models)])


def fitted(model):
    contexts = np.resize(CONTEXTS[:8], 1600)
    symbols = np.random.default_rng(0).binomial(model.alphabet - 1, contexts % 5 / 4)
    return nb.fit_contexts(model, symbols, contexts=contexts, reset_every=160)


MODELS = [
    nb.VVC(),
    fitted(nb.VVC()),
    bank(nb.CABAC(), nb.CABAC(1), nb.Ladder(), nb.BitHistory(), nb.StateMachine([0], [(0, 0)])),
    nb.MQ(),
    bank(nb.AV1(), nb.AV1(prior=(1, 0)), nb.AV1(prior=(0, 1))),
    fitted(nb.AV1(3)),
    bank(nb.AV1(16), nb.AV1(16, prior=[1] + [0] * 15)),
    bank(nb.Shift(), nb.Shift(1, 2), nb.Shift(3, 30, prior=SKEWED)),
    bank(nb.TwoSpeed(), nb.TwoSpeed(1, 29, 30, prior=(1, 0))),
    fitted(nb.Shift(alphabet=5)),
    nb.TwoSpeed(2, 5, bits=30, alphabet=300),
    bank(nb.KT(), nb.Laplace(), nb.Counts(0.3, prior=SKEWED), nb.Discounted(0.9, prior=SKEWED)),
    bank(nb.Counts(0.2, limit=30), nb.Counts(1e-9, limit=2.5, prior=SKEWED)),
    bank(nb.ESP(0.97), nb.ESP(0.01, SKEWED), nb.PS(0.9, 0.01, SKEWED), nb.PS(length=500)),
]


class Job(NamedTuple):
    model: int
    steps: np.ndarray  # rows of a context, a width or -1, and a value
    capacity: int
    data: bytes


class Answer(NamedTuple):
    decoded: list
    sure: int
    status: int
    encoded: bytes


def groups(steps):
    """Stretches of symbols, and single raw values."""
    raw = np.flatnonzero(steps[:, 1] >= 0)
    return [part for part in np.split(steps, np.union1d(raw, raw + 1)) if len(part)]


def encoded(model, steps):
    encoder, predictor = nb.Encoder(), model.start()
    for part in groups(steps):
        if part[0, 1] < 0:
            encoder.encode(part[:, 2], predictor, contexts=part[:, 0])
        else:
            encoder.encode_bits(part[:, 2].astype(np.uint64), int(part[0, 1]))
    return encoder.finish()


def decoded(model, steps, data):
    """The values that Python reads before it stops, and how it ends."""
    decoder, predictor, values = nb.Decoder(data), model.start(), []
    try:
        for context, width, _ in steps.tolist():
            if width < 0:
                values.append(decoder.decode_symbol(predictor, context=context))
            else:
                values.append(decoder.decode_bits(width))
        decoder.finish()
    except nb.NextbitError as error:
        return values, CUT if isinstance(error, nb.TruncatedError) else DAMAGED
    return values, OK


@functools.cache
def job_for(number, length):
    """Drifting symbols, a long run that ends in surprises, and raw values of every size."""
    model = MODELS[number]
    symbols = drifting(length, model.alphabet, seed=number)
    symbols[length // 4 : length * 3 // 4] = number % 2 * (model.alphabet - 1)
    steps = np.column_stack([np.resize(CONTEXTS, length), np.full(length, -1), symbols])
    raw = [(0, 0), (1, 1), (13, 5000), (64, -3), (63, (1 << 63) - 1)]
    steps[np.arange(1, 6) * length // 7, 1:] = raw
    data = encoded(model, steps)
    return Job(number, steps, len(data), data)


def run_compiler(command, folder, source):
    compiler, *flags = command.split()
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}")
    arguments = [compiler, *flags, "-I", folder, source, "-o", folder / "driver"]
    return subprocess.run(arguments, capture_output=True, text=True, env=own_environment())


def own_environment():
    """When Python itself runs under ASan, its library must not be forced on these programs."""
    return {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}


@functools.cache
def all_headers():
    names = [f"m{number}" for number in range(len(MODELS))]
    headers = [to_c(model, name=name) for name, model in zip(names, MODELS, strict=True)]
    return "".join(
        [*headers, headers[0], "#define EACH_MODEL(X)", *(f" X({n})" for n in names), "\n"]
    )


def answers(command, folder, jobs):
    (folder / "models.h").write_text(all_headers())
    built = run_compiler(command, folder, Path(__file__).with_name("c_driver.c"))
    assert (built.returncode, built.stderr) == (0, "")
    request = b"".join(
        np.array([model, len(steps), capacity, len(data), *steps.ravel()]).tobytes() + data
        for model, steps, capacity, data in jobs
    )
    done = subprocess.run(
        folder / "driver", input=request, capture_output=True, env=own_environment()
    )
    assert (done.returncode, done.stderr) == (0, b"")
    output = io.BytesIO(done.stdout)

    def words(count):
        return np.frombuffer(output.read(8 * count), np.uint64).tolist()

    return [Answer(words(len(job.steps)), *words(2), output.read(*words(1))) for job in jobs]


@pytest.mark.parametrize(
    "command",
    [
        f"gcc {STRICT}",
        f"clang {STRICT} -U__SIZEOF_INT128__",
        "gcc -O2 -march=native -Wall -Werror",
        "clang -O2 -march=native -Wall -Werror -ffp-contract=fast",
        pytest.param("g++ -std=c++17 -x c++ -O3 -Wall -Werror -pedantic", marks=pytest.mark.slow),
    ],
)
def test_c_writes_and_reads_the_streams_of_python(command, tmp_path):
    jobs = [job_for(number, 16_000) for number in range(len(MODELS))]
    jobs.append(Job(0, np.empty((0, 3), int), 2, nb.Encoder().finish()))
    for job, answer in zip(jobs, answers(command, tmp_path, jobs), strict=True):
        values = job.steps[:, 2].astype(np.uint64).tolist()
        assert answer == (values, len(values), OK, job.data), MODELS[job.model]


def damaged_jobs(job, random):
    data = job.data
    flipped = bytearray(data)
    flipped[random.integers(len(data))] ^= 16
    cuts = {*range(3), *range(len(data) - 8, len(data)), *random.integers(len(data), size=4)}
    others = [bytes(flipped), data + b"\0", b"\xff" * 200, bytes(200), random.bytes(200)]
    for damaged in [data[:size] for size in cuts] + others:
        yield job._replace(data=damaged, capacity=min(len(damaged), len(data)))


def test_c_is_safe_on_damaged_streams_and_judges_them_as_python_does(tmp_path):
    random = np.random.default_rng(0)
    sound = [job_for(number, 200) for number in range(len(MODELS))]
    jobs = [damaged for job in sound for damaged in damaged_jobs(job, random)]
    bad_steps = [(0, -1, 2), (0, -1, -1), (0, 3, 8), (0, 65, 0)]
    refused = [Job(0, np.array([step]), 100, b"") for step in bad_steps]
    command = "gcc -std=c99 -g -fsanitize=address,undefined,float-cast-overflow"
    found = answers(f"{command} -fno-sanitize-recover=all", tmp_path, jobs + refused)
    assert [answer.encoded for answer in found[len(jobs) :]] == [b""] * len(refused)
    for job, answer in zip(jobs, found, strict=False):
        model, whole = MODELS[job.model], sound[job.model].data
        values, status = decoded(model, job.steps, job.data)
        assert (answer.decoded[: answer.sure], answer.status) == (values, status)
        assert max(np.compress(job.steps[:, 1] < 0, answer.decoded)) < model.alphabet
        assert answer.encoded == (whole if job.capacity == len(whole) else b"")
        if len(job.data) < len(whole) and whole.startswith(job.data):
            assert status == CUT
            assert values == job.steps[: len(values), 2].astype(np.uint64).tolist()


@pytest.mark.parametrize(
    ("flag", "cause"), [("-ffast-math", "fast-math"), ("-mfpmath=387", "excess precision")]
)
def test_only_a_model_in_doubles_refuses_arithmetic_that_rounds_otherwise(flag, cause, tmp_path):
    if "387" in flag and platform.machine() != "x86_64":
        pytest.skip("only x86 has that unit")
    for model, is_refused in (nb.ESP(0.9), True), (nb.AV1(), False):
        (tmp_path / "model.h").write_text(to_c(model))
        built = run_compiler(f"gcc -fsyntax-only {flag}", tmp_path, tmp_path / "model.h")
        assert (built.returncode != 0, cause in built.stderr) == (is_refused, is_refused)


def test_a_header_compiles_on_its_own(tmp_path):
    (tmp_path / "alone.c").write_text(to_c(nb.VVC()))
    built = run_compiler(f"clang {STRICT} -fsyntax-only", tmp_path, tmp_path / "alone.c")
    assert (built.returncode, built.stderr) == (0, "")


def test_a_header_needs_only_what_a_freestanding_compiler_has():
    assert set(re.findall(r"#include (\S+)", all_headers())) == {
        "<float.h>",
        "<stddef.h>",
        "<stdint.h>",
    }
    assert not re.search(r"alloc\(", all_headers())


class Eager(nb.VVC):
    pass


@pytest.mark.parametrize(
    "model",
    [
        nb.ESP(),
        nb.PS(rate=(0.5, 0.9)),
        nb.ESP(rate=lambda t: 0.9),
        nb.KT(alphabet=3),
        nb.Window(8),
        nb.Markov(nb.KT()),
        nb.Markov(bank(nb.VVC(), nb.VVC(1))),
        nb.SEE(nb.CABAC()),
        bank(nb.VVC(), nb.ChangePoint()),
        PythonKT(),
        Eager(),
    ],
    ids=lambda model: type(model).__name__,
)
def test_any_other_model_is_refused_with_a_list_of_those_that_are_not(model):
    with pytest.raises(ValueError, match=r"cannot write .* it covers CABAC"):
        to_c(model)


def test_a_bank_of_two_kinds_is_refused():
    with pytest.raises(ValueError, match=r"of one kind, and Shift\(.* is not like TwoSpeed"):
        to_c(bank(nb.TwoSpeed(), nb.Shift()))


@pytest.mark.parametrize("name", ["", "2x", "a-b", "é", "x */ int y; /*", "a\n", "nextbit"])
def test_a_name_that_would_break_the_c_is_refused(name):
    with pytest.raises(ValueError, match="name"):
        to_c(nb.VVC(), name=name)
