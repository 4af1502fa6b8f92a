"""Writes a state machine's table for use in a C or C++ codec."""

import textwrap
from collections.abc import Iterable

from nextbit.models.machine_tables import Table

_HEADER = """\
/* A state machine that predicts bits, written by nextbit. Start in state 0.
 * P(1) is {name}_p1[state] / 2^{macro}_BITS, and then state = {name}_next[state][bit]. */
#ifndef {macro}_TABLE_H
#define {macro}_TABLE_H

#include <stdint.h>

#define {macro}_STATES {states}
#define {macro}_BITS {bits}

static const {p1_type} {name}_p1[{macro}_STATES] = {{
{p1}
}};

static const {state_type} {name}_next[{macro}_STATES][2] = {{
{transitions}
}};

#endif
"""


def c_header(table: Table, name: str, bits: int) -> str:
    """Probabilities are rounded, and kept a unit away from 0 and 1 so that any bit can be coded."""
    check_name(name)
    one = 1 << bits
    return _HEADER.format(
        name=name,
        macro=name.upper(),
        states=len(table.p1),
        bits=bits,
        p1_type=type_for(one - 1),
        p1=_lines(str(min(max(round(p * one), 1), one - 1)) for p in table.p1),
        state_type=type_for(len(table.p1) - 1),
        transitions=_lines(f"{{{zero},{one}}}" for zero, one in table.transitions),
    )


def check_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"name must be a str, not {type(name).__name__}")
    if not (name.isascii() and name.isidentifier()):
        raise ValueError(f"name must be a C identifier, not {name!r}")
    return name


def type_for(largest: int) -> str:
    return next(f"uint{width}_t" for width in (8, 16, 32) if largest < 1 << width)


def _lines(items: Iterable[str]) -> str:
    return textwrap.indent(textwrap.fill(", ".join(items), width=96), "    ")
