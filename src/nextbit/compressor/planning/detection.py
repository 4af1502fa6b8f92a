"""Guesses what some binary data is. A wrong guess costs only size."""

from collections.abc import Iterator

from nextbit import _engine
from nextbit.compressor.planning.number_layouts import number_layouts
from nextbit.compressor.planning.tracks import Kind, NumberType, Track

_LONGEST_ROW = 8192
# The percentages of agreeing signs at which a model may gain 0.3% and 4%.
_FAINTLY_LIKE_ROWS, _LIKE_ROWS = 55, 75


def binary_tracks(data: memoryview, item_size: int | None) -> Iterator[Track]:
    """The tracks that may suit binary data better than the general one."""
    stride, likeness = _engine.period(data, 1, False, 2, _reach(len(data)), 1)
    if item_size and item_size > 1 and (likeness > 0.9 or stride % item_size):
        stride, likeness = item_size, 0
    if likeness < 0.9:
        yield Track(Kind.RECORDS, stride=stride)
        glance = bytes(data[:: len(data) // 4096 | 1])
        if stride >= 8 and glance.count(0) + glance.count(255) > len(glance) / 2:
            # Dithering makes every second or fourth row the most alike.
            yield from (
                Track(Kind.BITMAP, stride=stride // n) for n in (1, 2, 4) if stride % n == 0
            )
    for layout in number_layouts(data, item_size):
        body, channels = data[layout.offset :], layout.channels
        yield Track(Kind.SERIES, numbers=layout)
        most = _reach(len(body) // layout.width * min(layout.width, 2))
        row, likeness = _engine.period(
            body, layout.width, layout.big_endian, 8 * channels, most, channels
        )
        if likeness < 0.97 and row % channels == 0:
            yield Track(Kind.GRID, stride=row, numbers=layout)


def noise_tracks(data: memoryview, item_size: int | None, *, thorough: bool) -> Iterator[Track]:
    """The tracks that may suit floats that look like noise better than packing does."""
    row, percent = _engine.like_rows(data)
    if thorough:
        tracks = [track for track in binary_tracks(data, item_size) if track.numbers]
        yield from tracks
        layouts = [track.numbers for track in tracks if track.kind is Kind.SERIES and track.numbers]
    else:
        layouts = list(number_layouts(data, item_size)) if percent >= _LIKE_ROWS else []
    if percent >= _FAINTLY_LIKE_ROWS:
        floats = (each._replace(channels=1) for each in layouts if each.type >= NumberType.FLOAT)
        yield from (Track(Kind.GRID, stride=row, numbers=layout) for layout in floats)


def _reach(length: int) -> int:
    """The longest period worth a search, which takes time in proportion."""
    return max(min(length // 32, 1024), min(length // 96, _LONGEST_ROW), 32)
