"""A failure here means that files which users have stored would no longer open."""

import pytest
from frozen.measures import MEASURES, released

from nextbit.compressor.format.profiles import PROFILES, profile_by_number

RELEASED = released()


@pytest.mark.parametrize("number", RELEASED)
@pytest.mark.parametrize("measure", MEASURES)
def test_a_released_profile_is_as_it_was(number, measure):
    assert MEASURES[measure](profile_by_number(int(number))) == RELEASED[number][measure]


def test_every_profile_is_pinned():
    assert [str(profile.number) for profile in PROFILES] == list(RELEASED)
