"""A failure here means that files which users have stored would no longer open."""

import pytest
from engine.codec import profile_by_number
from frozen import written
from frozen.measures import MEASURES, full_block, released

from nextbit._engine import PROFILES

RELEASED = released()


@pytest.mark.parametrize("number", RELEASED)
@pytest.mark.parametrize("measure", [name for name in MEASURES if name != "full_block"])
def test_a_released_profile_is_as_it_was(number, measure):
    assert MEASURES[measure](profile_by_number(int(number))) == RELEASED[number][measure]


@pytest.mark.parametrize(
    "number", [pytest.param(n, marks=[pytest.mark.slow] * (int(n) > 15)) for n in RELEASED]
)
def test_a_full_block_is_coded_as_it_was(number):
    assert full_block(profile_by_number(int(number))) == RELEASED[number]["full_block"]


@pytest.mark.parametrize("number", RELEASED)
def test_every_recipe_writes_what_it_did(number):
    assert written.recipes(profile_by_number(int(number))) == written.released()[number]["recipes"]


@pytest.mark.slow
@pytest.mark.parametrize("number", RELEASED)
def test_every_size_of_table_writes_what_it_did(number):
    assert written.edges(profile_by_number(int(number))) == written.released()[number]["edges"]


def test_every_profile_is_pinned():
    numbers = [str(profile.number) for profile in PROFILES]
    assert numbers == list(RELEASED) == list(written.released())
