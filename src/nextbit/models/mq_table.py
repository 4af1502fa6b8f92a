"""The MQ coder's probability estimation machine: ITU-T T.88, Table E.1.

A context holds a row number, which starts at 0, and its more probable symbol (MPS), which starts
as 0. The coder moves to another row after every less probable symbol (LPS), but after an MPS only
if it has to renormalise.
"""

from typing import NamedTuple


class Row(NamedTuple):
    qe: int  # the LPS's part of an interval that is from 0x8000 to 0xFFFF wide
    after_mps: int  # NMPS
    after_lps: int  # NLPS
    switch: bool  # whether an LPS makes the two symbols change places


MQ_TABLE = (
    Row(0x5601, 1, 1, True),
    Row(0x3401, 2, 6, False),
    Row(0x1801, 3, 9, False),
    Row(0x0AC1, 4, 12, False),
    Row(0x0521, 5, 29, False),
    Row(0x0221, 38, 33, False),
    Row(0x5601, 7, 6, True),
    Row(0x5401, 8, 14, False),
    Row(0x4801, 9, 14, False),
    Row(0x3801, 10, 14, False),
    Row(0x3001, 11, 17, False),
    Row(0x2401, 12, 18, False),
    Row(0x1C01, 13, 20, False),
    Row(0x1601, 29, 21, False),
    Row(0x5601, 15, 14, True),
    Row(0x5401, 16, 14, False),
    Row(0x5101, 17, 15, False),
    Row(0x4801, 18, 16, False),
    Row(0x3801, 19, 17, False),
    Row(0x3401, 20, 18, False),
    Row(0x3001, 21, 19, False),
    Row(0x2801, 22, 19, False),
    Row(0x2401, 23, 20, False),
    Row(0x2201, 24, 21, False),
    Row(0x1C01, 25, 22, False),
    Row(0x1801, 26, 23, False),
    Row(0x1601, 27, 24, False),
    Row(0x1401, 28, 25, False),
    Row(0x1201, 29, 26, False),
    Row(0x1101, 30, 27, False),
    Row(0x0AC1, 31, 28, False),
    Row(0x09C1, 32, 29, False),
    Row(0x08A1, 33, 30, False),
    Row(0x0521, 34, 31, False),
    Row(0x0441, 35, 32, False),
    Row(0x02A1, 36, 33, False),
    Row(0x0221, 37, 34, False),
    Row(0x0141, 38, 35, False),
    Row(0x0111, 39, 36, False),
    Row(0x0085, 40, 37, False),
    Row(0x0049, 41, 38, False),
    Row(0x0025, 42, 39, False),
    Row(0x0015, 43, 40, False),
    Row(0x0009, 44, 41, False),
    Row(0x0005, 45, 42, False),
    Row(0x0001, 45, 43, False),
    Row(0x5601, 46, 46, False),
)
