from pathlib import Path

import pytest
from golden import reading

from nextbit._engine import PROFILES
from nextbit.coding.two_pass.container import _METHODS
from nextbit.compressor.planning.tracks import Kind
from nextbit.models.spec import MODELS

EXPECTED = reading.expected()


@pytest.mark.parametrize("name", EXPECTED)
def test_a_golden_file_reads_as_it_always_has(name):
    assert reading.read(name) == EXPECTED[name]


def test_every_model_method_and_profile_has_golden_files():
    present = {str(Path(name).with_suffix("")).partition("-")[0] for name in EXPECTED}
    needed = {
        *(f"{folder}/{model}" for folder in ("messages", "predictors") for model in MODELS),
        *(f"two_pass/{method}" for method in _METHODS),
        *(f"profile_{profile.number}/{kind.name.lower()}" for profile in PROFILES for kind in Kind),
    }
    assert needed - present == set()
