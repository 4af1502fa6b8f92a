"""Puts real data into the formats that no package ships it in."""

import io
import json
import sqlite3
import wave
from contextlib import closing

import numpy as np
import pyarrow.csv
import pyarrow.parquet
from pinned_packages import Files


def json_lines(files: Files, key: str) -> bytes:
    """A line for each member of the object that each file has under `key`."""
    members = (item for data in files.values() for item in json.loads(data)[key].items())
    return "".join(json.dumps({"name": name, **value}) + "\n" for name, value in members).encode()


def sql_dump(database: bytes) -> bytes:
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(database)
        return "\n".join(connection.iterdump()).encode()


def parquet(csv: bytes, compression: str) -> bytes:
    output = io.BytesIO()
    table = pyarrow.csv.read_csv(io.BytesIO(csv))
    pyarrow.parquet.write_table(table, output, compression=compression)
    return output.getvalue()


def bfloat16(floats: bytes) -> bytes:
    """The top halves of 32-bit floats, which may stand behind a header of any length."""
    readings = (np.frombuffer(floats, "<u4", len(floats) // 4 - 1, start) for start in range(4))
    aligned = min(readings, key=lambda words: (words >> 24 & 0x7F).std())
    return ((aligned + 0x8000) >> 16).astype("<u2").tobytes()


def wave_file(files: Files) -> bytes:
    """All the sounds that have the format of the first, one after another."""
    sounds = [wave.open(io.BytesIO(data)) for data in files.values()]  # noqa: SIM115
    output = io.BytesIO()
    with wave.open(output, "wb") as joined:
        joined.setparams(sounds[0].getparams())
        for sound in sounds:
            if sound.getparams()[:3] == sounds[0].getparams()[:3]:
                joined.writeframes(sound.readframes(sound.getnframes()))
    return output.getvalue()
