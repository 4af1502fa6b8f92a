import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
from engine.codec import BlockCodec, own_models, profile_by_number
from engine.samples import SAMPLES, prose

import nextbit as nb
from nextbit._engine import PROFILES
from nextbit.compressor.counter import counter_rates
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.tracks import Kind
from nextbit.compressor.writing.payloads import PayloadWriter

RECIPES = Path(__file__).parents[2] / "libnxb/profiles/recipes"

each_profile = pytest.mark.parametrize("profile", PROFILES, ids=lambda profile: str(profile.number))


def recipes_of(profile):
    return [profile.describe_recipe(kind, 0) for kind in Kind if kind is not Kind.STORED]


@each_profile
def test_the_recipes_take_all_the_trained_bytes(profile):
    taken = b""
    for name in re.findall(r"(?m)^\w.*", (RECIPES / f"{profile.number}.txt").read_text()):
        length = (profile.long_track + 1) * name.startswith("long")
        recipe = profile.describe_recipe(Kind[name.split()[-1].upper()], length)
        taken += recipe["weights"] + recipe["prior"]
    assert taken == (RECIPES / f"{profile.number}.bin").read_bytes()


@each_profile
def test_the_frozen_rates_are_those_of_counts_with_a_limit(profile):
    for rates in (recipe["rates"] for recipe in recipes_of(profile)):
        assert tuple(rates) == counter_rates(nb.Counts(0.2, round(32768 / rates[-1])))


def test_a_long_track_takes_the_paragraph_that_is_written_for_it():
    def recipes(kind):
        return [profile_by_number(10).describe_recipe(kind, (4 << 20) + more) for more in (0, 1)]

    assert recipes(Kind.LOG)[1]["scoring"] == [6000, 200]
    assert recipes(Kind.LOG)[0] != recipes(Kind.LOG)[1]
    assert recipes(Kind.X86)[0] == recipes(Kind.X86)[1]


def test_a_kind_that_a_profile_leaves_out_keeps_its_recipe():
    earlier, later = profile_by_number(15), profile_by_number(24)
    assert later.describe_recipe(Kind.GRID, 0) == earlier.describe_recipe(Kind.GRID, 0)
    assert later.describe_recipe(Kind.LOG, 0) != earlier.describe_recipe(Kind.LOG, 0)


@pytest.mark.parametrize(("mebibytes", "hasty"), [(12, False), (13, True), (40, True)])
def test_only_a_long_input_is_planned_in_haste(mebibytes, hasty, monkeypatch):
    asked = set()
    monkeypatch.setattr(PayloadWriter, "encode", lambda *given: asked.add(given[-1]))
    nb.compress(random.Random(0).randbytes(mebibytes << 20), level=1)
    assert asked == {hasty}


@pytest.mark.parametrize("level", range(1, 10))
def test_short_tracks_of_bytes_are_coded_as_in_the_first_version(level):
    first, newest = profile_by_number(level), profile_for_level(level)

    def alike(profile, data):
        return BlockCodec(profile).encode(data) == BlockCodec(first).encode(data)

    assert not alike(newest, SAMPLES["sound"]())
    assert alike(newest, prose(3000)[: newest.short_track])
    assert not alike(newest, prose(3000)[: newest.short_track + 1])


def test_the_rates_of_kt_follow_its_definition():
    exact = [round(Fraction(32768, t + 1)) for t in (*range(1, 16), 1024)]
    assert list(counter_rates("KT()")) == exact


@pytest.mark.parametrize(("level", "lines"), [(6, 100), (6, 3000), (1, 3000)])
def test_a_counter_changes_the_payload_and_decodes(level, lines):
    data, profile = prose(lines), profile_for_level(level)
    slow = BlockCodec(profile, rates=counter_rates(nb.Shift(9)))
    payload = slow.encode(data)
    assert len(payload) > len(BlockCodec(profile).encode(data))
    assert slow.decode(payload, len(data)) == data


@pytest.mark.parametrize("level", [1, 6])
@pytest.mark.parametrize("rate", [0, 32767])
def test_the_most_extreme_rates_lose_nothing(level, rate):
    codec = BlockCodec(own_models(profile_for_level(level)), rates=[rate] * 16)
    assert codec.decode(codec.encode(prose()), len(prose())) == prose()


def test_an_estimator_without_a_schedule_is_refused():
    with pytest.raises(ValueError, match="not a rate schedule"):
        counter_rates("Window(8)")


@pytest.mark.parametrize(("level", "mebibytes"), [(1, 256), (3, 384), (6, 768), (9, 2560)])
def test_memory_is_within_what_the_level_promises(level, mebibytes):
    profile = profile_for_level(level)
    assert profile.window + profile.memory(profile.block_size) <= mebibytes << 20


def test_a_small_block_needs_little_memory():
    assert profile_for_level(9).memory(1000) < 4 << 20


@pytest.mark.parametrize(("level", "error"), [(0, ValueError), (10, ValueError), (6.0, TypeError)])
def test_an_unknown_level_is_refused(level, error):
    with pytest.raises(error, match="level must be"):
        profile_for_level(level)
