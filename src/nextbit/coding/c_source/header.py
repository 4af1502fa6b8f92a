"""Puts a header together: the coder, the model's tables and code, its starts, and the interface."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any

from nextbit._float_mode import in_default_float_mode
from nextbit.coding.c_source.estimators import Estimator, chance_of, digits_of, estimator_of
from nextbit.models import Model, PerContext, parameters
from nextbit.models.c_header import check_name, type_for
from nextbit.models.per_context import members_of

_OPENING = """\
/* {what}, with an encoder and a decoder for the streams of nextbit.Encoder.
 * Written by nextbit.coding.to_c. It is C99, and allocates nothing. Keep a state for each context:
 *
 *   NAME_state state;      NAME_start(&state, context);
 *
 *   NAME_encoder encoder;  NAME_encoder_init(&encoder, buffer, capacity);
 *   NAME_encode(&encoder, &state, symbol);
 *   size = NAME_encoder_finish(&encoder);
 *
 *   NAME_decoder decoder;  NAME_decoder_init(&decoder, data, size);
 *   symbol = NAME_decode(&decoder, &state);
 *   status = NAME_decoder_finish(&decoder);
 *
 * The end of this file describes those functions, and the ones for raw bits. */
#ifndef NAME_INCLUDED
#define NAME_INCLUDED

#ifdef __clang__ /* which minds unused functions if this text is not included but compiled itself */
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wunused-function"
#endif
"""
_CLOSING = """\
#ifdef __clang__
#pragma clang diagnostic pop
#endif

#endif
"""
_LEAST_CONTEXT = -(1 << 63)


@in_default_float_mode
def to_c(model: Model, *, name: str = "model") -> str:
    """A C99 header with `model`, an encoder and a decoder, for exactly `Encoder`'s streams.

    It needs no other file, allocates nothing, and is safe on cut or damaged data. What it defines
    begins with `name`, apart from the coder, which all such headers share.

    It covers `CABAC`, `VVC`, `AV1`, `Shift`, `TwoSpeed` and the state machines, which need only
    integers; and for two symbols `KT`, `Laplace`, `Counts`, `Discounted`, and `ESP` and `PS` at a
    fixed rate, which need doubles. It also covers a `PerContext` bank of any one of these kinds.
    Any other model raises ValueError.

    >>> from nextbit import VVC
    >>> "int bins_decode(bins_decoder* decoder, bins_state* state)" in to_c(VVC(), name="bins")
    True
    """
    if check_name(name).lower() == "nextbit":
        raise ValueError(f"name cannot be {name!r}, which the coder itself uses")
    is_bank = type(parameters.model("model", model)) is PerContext
    members, choices = members_of(model) if is_bank else ([model], {})
    estimators = [estimator_of(member) for member in members]
    first = estimators[0]
    for member, estimator in zip(members, estimators, strict=True):
        if (estimator.parts, estimator.constants) != (first.parts, first.constants):
            raise ValueError(
                "to_c needs the models of a bank to be of one kind, and "
                f"{repr(member)[:100]} is not like {repr(members[0])[:100]}"
            )
    constants = {"ALPHABET": model.alphabet, **dict(first.constants)}
    if model.alphabet > 2:
        constants["DIGITS"] = digits_of(model.alphabet)
    tables, starts = _joined_tables(estimators)
    sections = [
        _OPENING.format(what=f"{type(members[0]).__name__}{' for each context' * is_bank}"),
        _part("coder"),
        "".join(f"#define NAME_{constant} {value}\n" for constant, value in constants.items()),
        *tables,
        *map(_part, first.parts),
        _part("binary" if model.alphabet == 2 else "digits"),
        _array("NAME_state NAME_starts[]", *([start] for start in starts)),
        *_start_function(choices),
        _part("interface"),
        _CLOSING,
    ]
    return re.sub(r"\bNAME(?=_)", name, "\n".join(sections))


def _part(name: str) -> str:
    return resources.files(__package__).joinpath("parts", f"{name}.h").read_text("ascii")


def _joined_tables(estimators: list[Estimator]) -> tuple[list[str], list[Sequence[Any]]]:
    """The tables of any machines, end to end and each once; and the starts, which point in them."""
    if estimators[0].table is None:
        return [], [estimator.start for estimator in estimators]
    chances: list[str] = []
    successors: list[list[int]] = []
    starts: list[Sequence[Any]] = []
    offsets: dict[Any, int] = {}
    for estimator in estimators:
        assert estimator.table is not None
        p1, transitions = estimator.table
        offset = offsets.setdefault((tuple(p1), tuple(map(tuple, transitions))), len(chances))
        if offset == len(chances):
            chances += (f"{chance_of(p):#x}u" for p in p1)
            successors += ([offset + to for to in pair] for pair in transitions)
        starts.append([offset + estimator.start[0], *estimator.start[1:]])
    tables = [
        f"typedef {type_for(len(chances) - 1)} NAME_index;\n",
        _array("uint64_t NAME_chances[]", chances),
        _array("NAME_index NAME_successors[][2]", successors),
    ]
    if qe := estimators[0].qe:
        tables.append(_array("uint16_t NAME_qe[]", qe))
    return tables, starts


def _start_function(choices: dict[int, int]) -> Iterator[str]:
    if choices:
        contexts = ["INT64_MIN" if context == _LEAST_CONTEXT else context for context in choices]
        yield _array("int64_t NAME_contexts[]", contexts)
        yield _array("uint16_t NAME_choices[]", list(choices.values()))
    yield _part("bank_start" if choices else "one_start")


def _array(declaration: str, *rows: Sequence[Any]) -> str:
    """Each row of items begins a line."""
    texts = (", ".join(map(_literal, items)) for items in rows)
    lines = ",\n".join(textwrap.fill(text, width=95, break_on_hyphens=False) for text in texts)
    return f"static const {declaration} = {{\n{textwrap.indent(lines, '    ')}\n}};\n"


def _literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"{{{', '.join(map(_literal, value))}}}"
    return value.hex() if isinstance(value, float) else str(value)
