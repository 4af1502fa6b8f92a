import json
import math

import pytest

from nextbit.cli.main import main


def test_prints_the_bound_and_its_origin(capsys):
    assert (
        main(["bound", "ESP(length=1000, prior=[0.05, 0.95])", "-n", "1000", "--segments", "3"])
        == 0
    )
    printed = capsys.readouterr().out
    assert "363.87 bits" in printed
    assert "3 segments (ESP Corollary 4.2)" in printed


def test_json_holds_the_unrounded_bits(capsys):
    assert main(["bound", "PS()", "--length", "8192", "--complexity", "7.5", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["bits"] == pytest.approx(5296.6150474703 / math.log(2))
    assert answer["bounds"][0]["name"] == "GPS Theorem A.4"


def test_says_why_there_is_none(capsys):
    assert main(["bound", "ESP(rate=0.5)", "--length", "10"]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "above 1/2" in printed.err
