"""Flags and everyday use."""

import os
from pathlib import Path

import pytest
from compressor.frames import coded_blocks, flipped, prose

import nextbit as nb
from nextbit.cli.nxb.options import parse

DATA = prose(3000)


def test_a_file_is_compressed_beside_itself_and_restored(nxb, text):
    assert nxb("text") == (0, b"", "")
    assert Path("text.nxb").read_bytes() == nb.compress(text.read_bytes())
    text.unlink()
    assert nxb("-d", "text.nxb") == (0, b"", "")
    assert sorted(os.listdir()) == ["text", "text.nxb"]
    assert text.read_bytes() == DATA


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("-c1", {"level": 1}),
        ("-9kzc", {"level": 9}),
        ("-9ec -T0 -M 1GiB", {"level": 9}),
        ("-0 --extreme --stdout --memlimit=1G", {"level": 1}),
        ("--stdout --fast -T0", {"level": 1}),
        ("-o - --threads=2 --item-size 4", {"item_size": 4}),
        ("-cDtext", {"dictionary": DATA}),
        ("-c --counter ESP()", {"counter": "ESP()"}),
    ],
)
def test_flags_give_the_bytes_of_the_library(nxb, flags, options):
    assert nxb("text", *flags.split()) == (0, nb.compress(DATA, **options), "")


def test_several_files_to_standard_output_are_joined(nxb):
    Path("both").write_bytes(nxb("-c", "text", "text")[1])
    assert nxb("-3", "-dc", "both")[1] == DATA * 2


def test_a_name_that_looks_like_a_flag_goes_after_two_dashes(nxb, text):
    text.rename("-d")
    assert nxb("--", "-d")[0] == 0
    assert nb.decompress(Path("-d.nxb").read_bytes()) == DATA


def test_the_longest_name_leaves_room_for_the_temporary_file(nxb):
    assert nxb("text", "-o", "n" * 255)[0] == 0


@pytest.mark.parametrize(
    ("size", "value"), [("77", 77), ("2k", 2048), ("3GiB", 3 << 30), ("0", None), ("max", None)]
)
def test_sizes_take_units(size, value):
    assert parse(["--memory-limit", size]).memory_limit == value


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--nope", "unknown option --nope"),
        ("-kx", "unknown option -x"),
        ("-19 text", "no level 19"),
        ("text -o", "-o needs a value"),
        ("-Tmany text", "whole number"),
        ("--rm=yes text", "takes no value"),
        ("--output-limit 1X", "takes a size"),
        ("-M 101%", "from 1% to 100%"),
        ("-M 1K text", "too low"),
        ("--robot text", "needs --list"),
        ("--files -", "both a list"),
        ("--files=absent", "absent: No such file"),
        ("-o out --files=text", "one input"),
        ("-o out text text", "one input"),
        ("--item-size 0 text", "item_size must be"),
        ("--counter Nope() text", "Nope"),
        ("absent", "absent: No such file"),
        ("-D absent text", "absent: No such file"),
        ("text -o absent/out", "absent/out: No such file"),
        (".", "Is a directory"),
        ("-d text", "does not end in .nxb"),
        ("-dc text", "not nxb data"),
        ("-l text", "not nxb data"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(nxb, arguments, cause):
    status, output, messages = nxb(*arguments.split())
    assert (status, output, os.listdir()) == (1, b"", ["text"])
    assert cause in messages
    assert messages.count("\n") == 1


def test_control_characters_in_a_name_stay_text(nxb):
    assert nxb("\x1b[2J\n")[2].startswith(r"nxb: \x1b[2J\n: No such file")


def test_help_and_version(nxb):
    assert nxb("-V") == (0, f"nxb {nb.__version__}\n".encode(), "")
    status, output, _ = nxb("-h")
    assert status == 0
    assert b"examples:" in output


def test_verbose_gives_a_summary_and_twice_quiet_not_even_errors(nxb):
    assert nxb("-v", "text")[2].startswith("text: 2.9 KiB -> ")
    assert "exists" in nxb("-q", "text")[2]
    assert nxb("-qq", "text") == (1, b"", "")


def test_one_bad_file_does_not_stop_the_others(nxb):
    Path("other").write_bytes(b"other")
    assert nxb("text", "absent", "other")[0] == 1
    assert sorted(os.listdir()) == ["other", "other.nxb", "text", "text.nxb"]


def test_testing_writes_and_removes_nothing(nxb):
    Path("good").write_bytes(nb.compress(DATA))
    Path("bad").write_bytes(flipped(nb.compress(DATA), 100))
    assert nxb("-t", "--rm", "good") == (0, b"", "")
    status, output, messages = nxb("-t", "bad", "good")
    assert (status, output) == (1, b"")
    assert messages.startswith("nxb: bad: block 1 at offset 0: ")
    assert sorted(os.listdir()) == ["bad", "good", "text"]


def test_list_shows_sizes_and_with_verbose_each_block(nxb):
    blocks = [*coded_blocks([DATA, DATA], level=2), nb.compress(DATA, dictionary=b"sample")]
    size = Path("packed").write_bytes(b"".join(blocks))
    _, row, *details = nxb("-lv", "packed")[1].decode().splitlines()
    assert row.split() == ["2", "3", str(size), "9000", f"{size / 9000:.1%}", "2,6", "packed"]
    assert [int(line.split()[1]) for line in details] == [len(block) for block in blocks]
    assert "dictionary" in details[2]


def test_list_ends_with_totals_for_people_or_for_programs(nxb):
    one = Path("one").write_bytes(b"".join(coded_blocks([DATA, DATA], level=2)))
    two = Path("t\two").write_bytes(nb.compress(b""))
    totals = nxb("-l", "one", "t\two")[1].decode().splitlines()[-1].split()
    assert totals == [
        "2",
        "3",
        f"{one + two}",
        "6000",
        f"{(one + two) / 6000:.1%}",
        "2,6",
        "2",
        "files",
    ]
    status, output, _ = nxb("--robot", "-l", "one", "absent", "t\two")
    assert status == 1
    assert output.decode().splitlines() == [
        "name\tone",
        f"file\t1\t2\t{one}\t6000\t{one / 6000:.3f}\tCRC32\t0",
        "name\tt\\two",
        f"file\t1\t1\t{two}\t0\t---\tCRC32\t0",
        f"totals\t2\t3\t{one + two}\t6000\t{(one + two) / 6000:.3f}\tCRC32\t0\t2",
    ]


def test_a_list_of_blocks_for_programs_says_where_each_lies(nxb):
    first, second = coded_blocks([DATA, DATA])
    Path("packed").write_bytes(first + second + nb.compress(b"end"))
    rows = [line.split("\t") for line in nxb("--robot", "-lv", "packed")[1].decode().splitlines()]
    assert [list(map(int, row[1:6])) for row in rows if row[0] == "block"] == [
        [1, 1, 1, 0, 0],
        [1, 2, 2, len(first), 3000],
        [2, 1, 3, len(first + second), 6000],
    ]


@pytest.mark.parametrize(
    ("flag", "names"), [("--files", ["a b", "-", "\udcff"]), ("--files0", ["a\nb", "-k"])]
)
def test_names_come_from_a_list(nxb, flag, names):
    separator = b"\0" if flag == "--files0" else b"\n"
    for name in names:
        Path(name).write_bytes(os.fsencode(name))
    Path("list").write_bytes(b"".join(os.fsencode(name) + 2 * separator for name in names))
    assert nxb(f"{flag}=list", "text") == (0, b"", "")
    for name in [*names, "text"]:
        assert nb.decompress(Path(name + ".nxb").read_bytes()) == Path(name).read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_from_windows_is_understood(nxb, encoding):
    Path("Icon").write_bytes(b"not this one")
    Path("Icon\r").write_bytes(b"icon")
    Path("list").write_bytes("text\r\n\r\nIcon\r\n".encode(encoding))
    assert nb.decompress(nxb("-c", "--files=list")[1]) == DATA + b"icon"


def test_a_list_of_the_other_kind_names_the_remedy(nxb):
    Path("list").write_bytes(b"text\0")
    assert "--files0" in nxb("--files=list")[2]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "dictionary is missing"),
        ("-D packed", "wrong dictionary"),
        ("-D text --memory-limit 1K", "--memory-limit"),
        ("-D text --output-limit 2999", "--output-limit"),
    ],
)
def test_a_refusal_names_the_remedy(nxb, flags, cause):
    Path("packed").write_bytes(nb.compress(DATA, dictionary=DATA))
    status, output, messages = nxb("-dc", "packed", *flags.split())
    assert (status, output) == (1, b"")
    assert cause in messages
    assert nxb("-dc", "packed", "-D", "text")[1] == DATA


def test_recover_writes_the_whole_blocks_and_keeps_the_input(nxb):
    first, second, third = coded_blocks([b"one ", b"two ", b"six"])
    Path("damaged.nxb").write_bytes(first + flipped(second, 3) + third)
    status, _, messages = nxb("--recover", "--rm", "damaged.nxb")
    assert status == 1
    assert "lost bytes 4 to 7" in messages
    assert Path("damaged").read_bytes() == b"one six"
    assert Path("damaged.nxb").exists()


def test_recover_succeeds_on_a_sound_file(nxb):
    Path("sound").write_bytes(nb.compress(DATA))
    assert nxb("--recover", "-c", "sound") == (0, DATA, "")


def test_recover_leaves_no_file_when_nothing_is_whole(nxb):
    assert "nothing could be recovered" in nxb("--recover", "text", "-o", "out")[2]
    assert os.listdir() == ["text"]


def test_another_suffix_names_the_output_both_ways(nxb, text):
    content = text.read_bytes()
    assert nxb("--rm", "-S", ".bak", "text")[0] == 0
    assert nb.decompress(text.with_suffix(".bak").read_bytes()) == content
    assert nxb("-d", "--suffix=.bak", "text.bak")[0] == 0
    assert text.read_bytes() == content


def test_a_patch_needs_its_own_old_file(nxb, text):
    new = text.read_bytes()[:1000] + b"news" + text.read_bytes()[1000:]
    Path("new").write_bytes(new)
    Path("other").write_bytes(new[::-1])
    assert nxb("--patch-from=text", "new")[0] == 0
    assert Path("new.nxb").stat().st_size < 100
    assert nxb("-dc", "--patch-from", "text", "new.nxb")[:2] == (0, new)
    assert b"patch of 3000 bytes" in nxb("-lv", "new.nxb")[1]
    status, output, message = nxb("-dc", "--patch-from=other", "new.nxb")
    assert (status, output) == (1, b"")
    assert "wrong old file" in message and "you gave other" in message
    assert nxb("-df", "--patch-from=text", "-o", "text", "new.nxb")[0] == 1
