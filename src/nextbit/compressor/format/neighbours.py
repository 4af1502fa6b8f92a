"""Which earlier samples the number model forecasts from."""

# Neighbours in a grid as (rows up, columns left), most useful first.
_NEIGHBOURS = (
    *((1, 0), (1, 1), (0, 2), (1, -1), (2, 0), (0, 3), (1, 2), (2, 1), (2, -1), (1, -2), (0, 4)),
    *((3, 0), (1, 3), (2, 2), (2, -2), (3, 1), (3, -1), (1, -3), (4, 0), (0, 5), (2, 3), (3, 2)),
    *((3, -2), (2, -3), (1, 4), (4, 1), (4, -1), (1, -4), (5, 0), (0, 6), (6, 0)),
)


def _inner(up: int, left: int) -> tuple[int, int]:
    """The adjacent sample that a neighbour is measured from. Small differences solve accurately."""
    if up == 1 and left in (0, 1):
        return (0, 1) if left else (1, 1)
    return (up, left - 1 if left > 0 else left + 1) if left else (up - 1, 0)


def differences(channels: int, row: int) -> list[tuple[int, int]]:
    """The inputs of the linear predictors, most useful first, as pairs of lags."""

    def lag(up: int, left: int) -> int:
        return max(up * row + left * channels, 1)

    if row:
        pairs = [(lag(*place), lag(*_inner(*place))) for place in _NEIGHBOURS]
    else:
        pairs = [(lag(0, left + 1), lag(0, left)) for left in range(1, 32)]
    pairs.insert(4 if row else 1, (0, channels))  # the running mean
    if channels > 1:  # how the channels before this one have just moved
        pairs.insert(2, (1, 1 + channels))
        pairs.insert(5, (1, 1 + row) if row else (1 + channels, 1 + 2 * channels))
        pairs.insert(7, (2, 2 + channels) if channels > 2 else (1 + 2 * channels, 1 + 3 * channels))
        pairs.insert(9, (1 + channels, 1 + channels + row) if row else (1, channels))
    return pairs
