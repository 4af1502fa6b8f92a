"""What scripts rely on in the two commands: their flags, and the shape of what they print."""

import argparse
import contextlib
import io
import json
import tomllib

from nextbit.cli import main as nextbit_command
from nextbit.cli.nxb import options as nxb_options

TABLE = "sky,month\n" + "".join(f"{'sun' if n % 7 < 4 else 'rain'},m{n % 3}\n" for n in range(90))
# FILE stands for a file that holds TABLE.
JSON_COMMANDS = [
    "bound ESP() --length 1000 --json",
    "bound PS(length=8192) --length 8192 --complexity 2.5 --json",
    "compare FILE --column sky --model KT() --json",
    "compare FILE --as bytes --model KT() --json",
    "tune FILE --column sky --model Discounted --json",
    "predict FILE --column sky --json",
    "predict FILE --column sky --context month --json",
    "predict FILE --column sky --context month --model KT() --json",
]
CSV_COMMANDS = ["predict FILE --column sky", "predict FILE --column sky --context month"]


def entry_points(project_file):
    project = tomllib.loads(project_file.read_text("utf-8"))["project"]
    return {
        "scripts": project["scripts"],
        "groups": project["entry-points"],
        "extras": dict.fromkeys(project["optional-dependencies"], True),
    }


def nextbit_flags():
    """For each subcommand, how it reads each flag and each positional argument."""
    parser = nextbit_command._build_parser()
    (commands,) = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
    return {"": _flags_of(parser)} | {
        name: _flags_of(sub) for name, sub in commands.choices.items()
    }


def _flags_of(parser):
    positional = [action for action in parser._actions if not action.option_strings]
    flags = {f"argument {place}": _reading(action) for place, action in enumerate(positional, 1)}
    for action in parser._actions:
        flags |= dict.fromkeys(action.option_strings, _reading(action))
    return flags


def _reading(action):
    reading = {"takes a value": action.nargs != 0}
    if not action.required:
        reading["optional"] = True
    if isinstance(action, argparse._AppendAction):
        reading["repeatable"] = True
    if action.choices:
        reading["choices"] = dict.fromkeys(action.choices, True)
    return reading


def nxb_lines():
    """A command line for each of nxb's flags, and some for the ways to write them."""
    switches = [*nxb_options._SWITCHES, *nxb_options._WITHOUT_EFFECT, *nxb_options._VERBOSITY]
    switches = [f"-l {flag}" if flag == "--robot" else flag for flag in switches]
    levels = [f"-{level}" for level in range(10)]
    with_values = [f"{flag} 2" for flag in nxb_options._VALUES]
    spellings = ["-dkc", "-9T4", "--threads=3", "-M 5MiB", "-M0", "-qq", "a -v b", "-- -d"]
    return ["", *switches, *levels, *with_values, *spellings]


def nxb_settings(line):
    options = nxb_options.parse(line.split())
    return {name: getattr(options, name) for name in dir(options) if not name.startswith("_")}


def nxb_meanings():
    """The defaults, and what each line changes of them."""
    defaults = nxb_settings("")
    return {
        line: {key: value for key, value in settings.items() if not line or value != defaults[key]}
        for line in nxb_lines()
        for settings in [nxb_settings(line)]
    }


def printed(line, folder):
    (file := folder / "weather.csv").write_text(TABLE)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = nextbit_command.main(
            [str(file) if word == "FILE" else word for word in line.split()]
        )
    assert status == 0, line
    return output.getvalue()


def shape_of(value):
    """The keys of a JSON value, and the type of each leaf. A list is shown by its first item."""
    if isinstance(value, dict):
        return {key: shape_of(item) for key, item in value.items()}
    if isinstance(value, list):
        return {"items": shape_of(value[0])} if value else {}
    return "number" if type(value) in (int, float) else type(value).__name__


def json_shape(line, folder):
    return shape_of(json.loads(printed(line, folder)))


def csv_places(line, folder):
    """The place of each column, by its heading."""
    headings = printed(line, folder).partition("\n")[0].split(",")
    return {heading: place for place, heading in enumerate(headings)}
