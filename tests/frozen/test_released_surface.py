"""A failure here means that a program written for a release would no longer work.

Adding is allowed. The pins are never edited; pin_surface.py says how they are made.
"""

import json
import pickle
from pathlib import Path

import pytest
from frozen import commands, interface, pickled
from frozen.interface import broken_calls, describe, resolve
from frozen.pin_surface import RELEASES

PROJECT_FILE = Path(__file__).parents[2] / "pyproject.toml"
PINS = {
    folder.name: json.loads((folder / "surface.json").read_text())
    for folder in sorted(RELEASES.iterdir())
}
# Changed on purpose, where no script can tell: nxb writes the same bytes on any number of threads.
NEW_NXB_DEFAULTS = {"threads": 0}
each_release = pytest.mark.parametrize("release", PINS)


def each_entry(section):
    cases = [(release, key) for release, pins in PINS.items() for key in pins[section]]
    return pytest.mark.parametrize(("release", "key"), cases)


def losses(before, now, path=""):
    """Where `now` lacks a key that `before` had, or holds another value."""
    if isinstance(before, dict) and isinstance(now, dict):
        found = []
        for key, value in before.items():
            place = f"{path}/{key}"
            found += losses(value, now[key], place) if key in now else [f"{place} is gone"]
        return found
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        return losses(dict(enumerate(before)), dict(enumerate(now)), path)
    return [] if before == now else [f"{path} was {before!r} and is {now!r}"]


def broken_members(cls, members):
    for name, parameters in members.items():
        if not hasattr(cls, name) and name not in interface.members(cls):
            yield f"{name} is gone"
        else:
            faults = broken_calls(parameters, describe(getattr(cls, name, None)))
            yield from (f"{name}: {fault}" for fault in faults)


def broken_uses(name, pin):
    target = resolve(name)
    yield from broken_calls(pin["parameters"], describe(target))
    yield from broken_members(target, pin.get("members", {}))
    for base in pin.get("bases", []):
        if not issubclass(target, resolve(base)):
            yield f"is no longer a {base}"


@each_release
def test_every_name_is_still_listed(release):
    assert set(PINS[release]["names"]) - set(interface.public_names()) == set()


@each_release
def test_every_name_can_be_used_as_it_was(release):
    names = PINS[release]["names"]
    assert [(name, fault) for name in names for fault in broken_uses(name, names[name])] == []


@each_release
def test_a_subclass_can_be_used_as_its_base_was(release):
    names = PINS[release]["names"]
    faults = [
        (name, fault)
        for name, pin in names.items()
        for base in set(pin.get("bases", [])) & set(names)
        for fault in broken_members(resolve(name), names[base]["members"] | pin["members"])
    ]
    assert faults == []


@each_release
def test_the_labs_results_can_be_used_as_they_were(release):
    results = pickled.lab_results()
    faults = [
        (key, fault)
        for key, members in PINS[release]["lab results"].items()
        for fault in broken_members(type(results[key]), members)
    ]
    assert faults == []


@each_release
def test_entry_points_and_extras_remain(release):
    pinned = PINS[release]["entry points"]
    assert losses(pinned, commands.entry_points(PROJECT_FILE)) == []
    groups = [pinned["scripts"], *pinned["groups"].values()]
    assert all(callable(resolve(target)) for group in groups for target in group.values())


@each_release
def test_nextbit_takes_the_same_flags(release):
    before, now = PINS[release]["nextbit flags"], commands.nextbit_flags()
    assert losses(before, now) == []
    added = [now[name][flag] for name in before for flag in now[name].keys() - before[name].keys()]
    assert all(reading.get("optional") for reading in added)


@each_release
def test_nxbs_flags_mean_the_same(release):
    changes = PINS[release]["nxb flags"]
    defaults = changes[""] | NEW_NXB_DEFAULTS
    before = {line: defaults | changed for line, changed in changes.items()} | {"": defaults}
    assert losses(before, {line: commands.nxb_settings(line) for line in before}) == []


@each_entry("json")
def test_json_keeps_its_keys_and_types(release, key, tmp_path):
    assert losses(PINS[release]["json"][key], commands.json_shape(key, tmp_path)) == []


@each_entry("csv")
def test_csv_keeps_its_columns(release, key, tmp_path):
    assert losses(PINS[release]["csv"][key], commands.csv_places(key, tmp_path)) == []


@each_entry("pickles")
def test_a_pickle_loads_and_works_as_it_did(release, key):
    items = pickle.loads((RELEASES / release / f"{key}.pickle").read_bytes())
    observed = json.loads(json.dumps([pickled.KINDS[key].observe(item) for item in items]))
    assert losses(PINS[release]["pickles"][key], observed) == []


@pytest.mark.parametrize(
    "now",
    [
        "(renamed, /, b, c=1, *, d=2)",
        "(a, b, c=1, d=2)",
        "(a, /, b=0, c=1, e=3, *rest, f=4, d=2, **more)",
    ],
)
def test_a_compatible_change_of_parameters_passes(now):
    assert broken_calls("(a, /, b, c=1, *, d=2)", now) == []


@pytest.mark.parametrize(
    "now",
    [
        None,
        "(a, /, b, c=1)",
        "(a, /, b, *, c=1, d=2)",
        "(a, b, /, c=1, *, d=2)",
        "(a, /, renamed, c=1, *, d=2)",
        "(a, /, b, inserted=1, c=1, *, d=2)",
        "(a, /, b, c, *, d=2)",
        "(a, /, b, c=1, *, d=3)",
        "(a, /, b, c=1, *, d=2, required)",
    ],
)
def test_an_incompatible_change_of_parameters_is_caught(now):
    assert broken_calls("(a, /, b, c=1, *, d=2)", now)


def test_only_additions_to_plain_data_pass():
    before = {"a": [{"b": 1}]}
    assert losses(before, {"a": [{"b": 1, "c": 2}], "d": 3}) == []
    assert all(losses(before, now) for now in ({}, {"a": []}, {"a": [{}]}, {"a": [{"b": 2}]}))
