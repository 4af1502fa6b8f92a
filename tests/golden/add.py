"""Writes the golden files that are missing, and never touches one that exists."""

import json

from golden import reading, writing


def main():
    expected = reading.expected()
    for name, data, content in writing.everything():
        if name in expected:
            continue
        expected[name] = reading.read(name, data)
        assert content is None or expected[name] == reading.digest(content), name
        (reading.HOME / name).parent.mkdir(exist_ok=True)
        (reading.HOME / name).write_bytes(data)
        print("added", name)
    (reading.HOME / "expected.json").write_text(
        json.dumps(expected, indent=0, sort_keys=True) + "\n"
    )


if __name__ == "__main__":
    main()
