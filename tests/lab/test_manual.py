"""The manual's commands run on the example table, and print what it shows."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from nextbit.cli.main import main

ROOT = Path(__file__).parents[2]
TEXT = "".join((ROOT / page).read_text("utf-8") for page in ("README.md", "docs/guide/lab.md"))
COMMAND = r"(nextbit (?:predict|compare|tune) examples/(?:.*\\\n)*.*)\n"
SESSIONS = dict(re.findall(rf"^\$ {COMMAND}([^`$]*)", TEXT, re.MULTILINE))
COMMANDS = dict.fromkeys(re.findall(f"^{COMMAND}", TEXT, re.MULTILINE), "") | SESSIONS


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_prints_what_the_manual_shows(command, tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(shlex.split(command.replace("\\\n", ""), comments=True)[1:]) == 0
    printed = re.sub(r"\x1b\[[0-9;]*m", "", capsys.readouterr().out)
    shown = COMMANDS[command].removesuffix("...\n")
    assert printed.split()[: len(shown.split())] == shown.split()
    assert printed


def test_the_manual_shows_some_output():
    assert SESSIONS and all(SESSIONS.values())


def test_the_example_table_is_what_its_generator_prints(capsys):
    runpy.run_path(str(ROOT / "examples" / "make_deliveries.py"))
    assert capsys.readouterr().out == (ROOT / "examples" / "deliveries.csv").read_text()
