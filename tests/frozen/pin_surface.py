"""Records the public surface of the installed nextbit, as a folder in releases/.

    cd tests && python -m frozen.pin_surface ../pyproject.toml

Run it once for each release, on that release. It never touches a folder that exists.
"""

import json
import pickle
import sys
import tempfile
from pathlib import Path

from frozen import commands, interface, pickled

import nextbit

RELEASES = Path(__file__).parent / "releases"


def surface(project_file, scratch):
    results = pickled.lab_results()
    return {
        "names": interface.describe_names(),
        "lab results": {key: interface.describe_members(type(r)) for key, r in results.items()},
        "entry points": commands.entry_points(project_file),
        "nextbit flags": commands.nextbit_flags(),
        "nxb flags": commands.nxb_meanings(),
        "json": {line: commands.json_shape(line, scratch) for line in commands.JSON_COMMANDS},
        "csv": {line: commands.csv_places(line, scratch) for line in commands.CSV_COMMANDS},
    }


def a_line_each(sections):
    """JSON in which each entry of each section has one line."""

    def lines(entries, write):
        return ",\n".join(f"{json.dumps(key)}: {write(value)}" for key, value in entries.items())

    return "{\n" + lines(sections, lambda each: "{\n" + lines(each, json.dumps) + "\n}") + "\n}\n"


def main(project_file):
    with tempfile.TemporaryDirectory() as scratch:
        pins = surface(Path(project_file), Path(scratch))
    pickles = {name: pickle.dumps(kind.make()) for name, kind in pickled.KINDS.items()}
    pins["pickles"] = {
        name: [pickled.KINDS[name].observe(item) for item in pickle.loads(data)]
        for name, data in pickles.items()
    }
    (folder := RELEASES / nextbit.__version__).mkdir(parents=True)
    (folder / "surface.json").write_text(a_line_each(pins))
    for name, data in pickles.items():
        (folder / f"{name}.pickle").write_bytes(data)


if __name__ == "__main__":
    main(*sys.argv[1:])
