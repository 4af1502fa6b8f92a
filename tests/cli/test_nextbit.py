"""The nextbit command, as a user runs it."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

import nextbit as nb
from nextbit.cli.main import main
from nextbit.models.spec import MODELS

TABLE = "day,sky,warmth\n" + "".join(
    f"{day},{'rain' if day % 7 < 3 else 'sun'},{day * 0.37:.2f}\n" for day in range(70)
)
PROGRAM = "import sys; from nextbit.cli.main import main; sys.exit(main())"
COMMAND = [sys.executable, "-c", PROGRAM]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "sky.csv").write_text(TABLE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


@pytest.fixture
def run(capsys):
    def run_command(line):
        status = main(line.split())
        return (status, *capsys.readouterr())

    return run_command


def test_json_holds_the_whole_spec_and_unrounded_bits(run):
    status, out, err = run("compare sky.csv --model KT() --json")
    (result,) = json.loads(out)["results"]
    assert (status, result["model"]) == (0, "Bitwise(KT())")
    assert result["bits"] == pytest.approx(nb.Bitwise(nb.KT()).code_length(TABLE.encode()), 1e-12)
    assert "--column" in err


def test_the_table_fits_80_columns_and_has_the_leaders_or_all(run):
    models = len(json.loads(run("compare sky.csv --json")[1])["results"])
    for flag, shown in (("", 6), ("--all", models)):  # five leaders, and the best standard
        table = run(f"compare sky.csv {flag}")[1].split("\n\n")[2].splitlines()
        assert max(map(len, table)) <= 80
        assert len(table) == 2 + shown + 4


@pytest.mark.parametrize("command", ["compare", "tune", "predict"])
def test_contexts_a_group_and_a_time_reach_each_command(run, folder, command):
    rows = [f"{60 - n},u{n % 3},{n % 2},{n % 5},{n % 2}\n" for n in range(60)]
    (folder / "t.csv").write_text("t,user,a,b,y\n" + "".join(rows))
    flags = "--column y --context a --context b --group user --time t --json"
    status, out, err = run(f"{command} t.csv {flags}")
    record = json.loads(out)
    assert (status, record["symbols"]) == (0, 60)
    assert err.count("sorted by 't'") == 1
    if command != "tune":
        assert {"a", "b", "user"} <= set(record["rates"])
        assert sum(record["forecast"].values()) == pytest.approx(1)


@pytest.mark.parametrize("flag", ["--column", "--group", "--time"])
def test_a_flag_for_one_column_cannot_be_repeated(flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["predict", "sky.csv", flag, "sky", flag, "day"])
    assert f"{flag} can be given only once" in capsys.readouterr().err


def test_surprises_are_shown_on_request(run):
    assert "most surprising rows" in run("predict sky.csv --column sky --surprises 3")[1]
    assert "most surprising lines" in run("predict sky.csv --surprises 3")[1]
    lines = json.loads(run("predict sky.csv --surprises 3 --json")[1])["surprises"]
    assert [line["text"] for line in lines] == [TABLE.split()[line["line"] - 1] for line in lines]
    assert len(lines) == 3


def test_tune_prints_a_spec_that_compare_takes(run):
    spec = run("tune sky.csv --column sky")[1].rpartition("Best fit: ")[2].strip()
    out = run(f"compare sky.csv --column sky --json --model {spec.replace(' ', '')}")[1]
    assert json.loads(out)["results"][0]["model"] == spec


def test_predict_writes_the_same_csv_to_a_pipe_and_a_file(run, folder):
    _, out, err = run("predict sky.csv --column sky")
    assert run("predict sky.csv --column sky -o steps.csv")[0] == 0
    assert out == (folder / "steps.csv").read_text()
    assert out.startswith("step,line,outcome,P(rain),P(sun)\n1,2,rain,")
    assert "next: P(" in err


def test_models_gives_each_a_line(run):
    lines = [line.split(maxsplit=1) for line in run("models")[1].splitlines()]
    assert {name for name, _description in lines} == set(MODELS)


def test_one_model_is_described_with_its_parameters(run):
    assert run("models shift")[1].startswith("Shift(shift=5, bits=12")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compare absent.bin", "absent.bin: No such file"),
        ("compare .", "directory"),
        ("compare sky.csv --model Nonsense()", "Nonsense"),
        ("compare sky.csv --model ESP(rate=2)", "rate"),
        ("compare sky.csv --model KT(alphabet=3)", "3 symbols"),
        ("compare sky.csv --model KT --order 1", "as given"),
        ("compare sky.csv --column wind", "no column 'wind'"),
        ("compare sky.csv --column warmth", "measurements"),
        ("compare sky.csv --report absent/page.html", "no folder"),
        ("compare sky.csv --report ./sky.csv", "it is the input"),
        ("predict sky.csv --column sky -o sky.csv", "it is the input"),
        ("predict sky.csv --column sky -o a.png --plot a.png", "both"),
        ("predict sky.csv", "--column"),
        ("models Nonsense", "no model"),
    ],
)
def test_an_error_is_one_line_that_names_the_cause(run, folder, line, cause):
    status, out, err = run(line)
    assert (status, out) == (1, "")
    assert cause in err.splitlines()[-1]
    assert (folder / "sky.csv").read_text() == TABLE


@pytest.mark.parametrize("command", ["compare", "tune", "predict", "bound", "figure", "models"])
def test_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert f"nextbit {command}" in capsys.readouterr().out.lower().partition("example")[2]


def test_only_charts_need_the_extras():
    hide = "import sys; sys.modules.update(matplotlib=None, scipy=None, pandas=None); "
    base = [sys.executable, "-c", hide + PROGRAM]
    for command in ("compare", "tune"):
        subprocess.run([*base, command, "sky.csv", "--column", "sky"], check=True)
    failed = subprocess.run(
        [*base, "compare", "sky.csv", "--report", "a.html"], capture_output=True
    )
    assert failed.returncode == 1
    assert b"pip install" in failed.stderr


def test_standard_input_is_read():
    command = [*COMMAND, "predict", "-", "--model", "KT", "--json"]
    out = subprocess.run(command, input=b"0 1 1\n", capture_output=True, check=True).stdout
    assert json.loads(out)["forecast"] == {"0": 0.375, "1": 0.625}


@pytest.mark.parametrize("command", ["compare", "predict"])
def test_a_closed_pipe_ends_silently(command):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*COMMAND, command, "sky.csv", "--column", "sky"]
    done = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""
    assert done.returncode != 0


def test_ctrl_c_ends_the_work_without_a_traceback(folder):
    (folder / "long.csv").write_text(TABLE * 500)
    process = subprocess.Popen([*COMMAND, "tune", "long.csv"], stderr=subprocess.PIPE)
    with process:
        process.stderr.readline()  # the first notice: the work has begun
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("line", "stages"),
    [
        ("compare sky.csv --column sky --model KT", [b"Comparing"]),
        ("predict long.csv --column sky --model KT --json", [b"Reading", b"Predicting"]),
    ],
)
def test_progress_shows_on_a_terminal(folder, line, stages):
    (folder / "long.csv").write_text("n,sky\n" + "1,rain\n2,sun\n" * 90_000)
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    command = [*COMMAND, *line.split()]
    environment = os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        with contextlib.suppress(OSError):  # which is how the terminal reports its end
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    assert [stage for stage in stages if stage not in shown] == []
