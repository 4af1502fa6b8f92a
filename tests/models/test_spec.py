import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nextbit as nb


@pytest.mark.parametrize(
    ("spec", "model"),
    [
        ("KT", nb.KT()),
        (" PS ( 0.9 , share = 1e-2, ) \n", nb.PS(rate=0.9, share=0.01)),
        ("ESP(rate=[.5, 0.75], prior=None)", nb.ESP(rate=(0.5, 0.75))),
        ("ESP(rate=(0.5,))", nb.ESP(rate=[0.5])),
        ('PS(schedule="eq20")', nb.PS(schedule="eq20")),
        ("Markov(base=Bitwise(Laplace), order=2)", nb.Markov(nb.Bitwise(nb.Laplace()), 2)),
    ],
)
def test_spellings(spec, model):
    assert nb.parse_model(spec) == model
    assert nb.parse_model(repr(model)) == model


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("", "expected the name of a model at character 1, but found its end"),
        ("kt()", "unknown model 'kt'; did you mean KT"),
        ("Zebra()", "`nextbit models` lists them"),
        ("KT(", "expected a value at character 4"),
        ("KT() KT()", "expected nothing more"),
        ("KT(colour=1)", "KT: got an unexpected keyword argument 'colour'"),
        ("Window()", "Window: missing 1 required positional argument: 'size'"),
        ("ESP(rate=0.5, rate=0.6)", "rate is given twice"),
        ("PS(rate=0.5, 0.1)", "expected a named argument"),
        ("ESP(rate=1.5)", "ESP: rate must be above 0 and below 1, not 1.5"),
        ("ESP(rate=1e999)", "not inf"),
        ("ESP(rate=1/2)", "expected ',' or '\\)'"),
        ("ESP(rate='fast')", "rate must be a number, not str"),
        ("ESP(rate=KT())", "rate must be a number, not KT"),
        ("Markov(3)", "base must be a model"),
        ("__import__('os')", "unknown model"),
        ("KT(alphabet=" + "9" * 5000 + ")", "expected a value"),
        ("KT(\x1b[2J)", r"found '\\x1b'"),
    ],
)
def test_a_bad_spec_names_its_fault(spec, cause):
    with pytest.raises(ValueError, match=cause):
        nb.parse_model(spec)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: nb.KT(alphabet=1), "alphabet must be from 2 to 65536, not 1"),
        (lambda: nb.KT(alphabet=65537), "alphabet must be from 2 to 65536"),
        (lambda: nb.Counts(bias=0), "bias must be from"),
        (lambda: nb.Counts(limit=1), "limit must be from 2"),
        (lambda: nb.Window(0), "size must be at least 1"),
        (lambda: nb.ESP(rate=float("nan")), "not nan"),
        (lambda: nb.ESP(rate=[]), "rate must not be empty"),
        (lambda: nb.ESP(rate=0.9, length=10), "not both"),
        (lambda: nb.ESP(prior=(0.5, 0.6)), "prior must sum to 1"),
        (lambda: nb.ESP(prior=(0.2, 0.3, 0.5)), "prior must have 2 entries"),
        (lambda: nb.PS(0.9, 0.6), "share must be from 0 to 0.5"),
        (lambda: nb.PS(share=0.1), "share needs a rate"),
        (lambda: nb.CountSmoothing(), "give rate or length"),
        (lambda: nb.Shift(12, 12), "shift must be from 1 to 11"),
    ],
)
def test_a_parameter_out_of_range_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_numpy_parameters_give_the_same_model():
    assert repr(nb.Window(np.int8(8), np.float32(0.5))) == "Window(size=8, bias=0.5)"


def test_models_are_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        nb.ESP(rate=0.9).rate = 0.5


def test_limits_name_the_option_that_raises_them():
    deep = "Markov(" * 40 + "KT()" + ")" * 40
    with pytest.raises(ValueError, match="nesting_limit="):
        nb.parse_model(deep)
    assert nb.parse_model(deep, nesting_limit=41).code_length([1]) == 1
    with pytest.raises(ValueError, match="spec_limit="):
        nb.parse_model("KT()" + " " * (5 << 20))
    with pytest.raises(ValueError, match="deeper than Python can follow"):
        nb.parse_model("Markov(" * 100_000, nesting_limit=None)


PIECES = ["KT", "Markov", "PS", "Bitwise", "(", ")", "[", "]", ",", "rate=", "order=", "2", "0.5"]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=12).map("".join))
def test_any_text_gives_a_model_or_a_value_error(spec):
    try:
        model = nb.parse_model(spec)
    except ValueError:
        return
    assert nb.parse_model(repr(model)) == model


def test_a_spec_of_too_many_models_is_refused_before_its_end_is_read():
    with pytest.raises(ValueError, match="at most 2048 others"):
        nb.parse_model("Blend([" + "KT," * 5000 + "?")


@pytest.mark.parametrize("prior", [{0: 0.3, 1: 0.7}, {0.3, 0.7}])
def test_a_mapping_or_set_is_no_sequence(prior):
    with pytest.raises(TypeError, match="prior must be a sequence"):
        nb.ESP(prior=prior)
