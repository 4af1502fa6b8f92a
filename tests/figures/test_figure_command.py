import csv

import pytest

from nextbit.cli.main import main

pytest.importorskip("matplotlib")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_writes_an_image_and_its_values(tmp_path):
    assert main(["figure", "stw-3"]) == 0
    assert (tmp_path / "stw-3.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "stw-3.csv").read_text().splitlines()))
    assert len(rows) == 1001
    assert float(rows[0]["method_1"]) == pytest.approx(5.2092, abs=1e-4)
    assert rows[0]["method_2_asymptotic"] == ""


@pytest.mark.parametrize("name", ["esp-1", "gps-1", "stw-2"])
def test_a_cluster_gives_the_local_values(name, cluster, tmp_path):
    command = ["figure", name, "--repeats", "2", "--seed", "7", "--plot", "figure.svg"]
    assert main([*command, "--csv", "local.csv"]) == 0
    assert main([*command, "--csv", "cluster.csv", "--scheduler", cluster.scheduler_address]) == 0
    assert (tmp_path / "cluster.csv").read_text() == (tmp_path / "local.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gps-2"], "choose from esp-1, gps-1, stw-2, stw-3"),
        (["gps-1", "--repeats", "0"], "repeats must be at least 1"),
        (["gps-1", "--seed", "-1"], "seed must be at least 0"),
        (["gps-1", "--plot", "figure.txt"], "does not name an image"),
        (["gps-1", "--csv", "gps-1.png"], "both the CSV and the plot"),
        (["gps-1", "--csv", "missing/values.csv"], "no folder missing"),
    ],
)
def test_bad_arguments_name_their_cause_and_write_nothing(arguments, cause, capsys, tmp_path):
    assert main(["figure", *arguments]) == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
