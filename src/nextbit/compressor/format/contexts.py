"""Parses the contexts that recipes name.

A context is fields joined by ``+``, as in ``word+word1``. It is hashed with the node of the symbol
tree, unless it starts with ``~``. The native observers name the fields and pack them into 64-bit
features, and one context may draw on three features. A bias written ``guess@context`` learns in
that context how far to trust that the next byte is the field `guess`.
"""

from functools import cache

from nextbit import _engine

Settings = dict[str, object]  # as the native engine takes them

_TERMS = 3
_fields = cache(_engine.fields)


@cache
def parse_context(context: str, numbers: bool) -> Settings:
    """A counter's, a selector's or a bias's context, for the number model or the byte model."""
    guess, _, names = context.rpartition("@")
    masks: dict[int, int] = {}
    for name in names.removeprefix("~").split("+"):
        feature, mask = _fields(numbers)[name]
        masks[feature] = masks.get(feature, 0) | mask
    terms = sorted(term for term in masks.items() if term[1])
    if len(terms) > _TERMS:
        raise ValueError(f"the context {context} draws on more than {_TERMS} features")
    terms += [(0, 0)] * (_TERMS - len(terms))
    return {
        "terms": [{"feature": feature, "mask": mask} for feature, mask in terms],
        "per_node": not guess and not names.startswith("~"),
        "guess": _byte_field(guess, numbers) if guess else None,
    }


def _byte_field(name: str, numbers: bool) -> Settings:
    feature, mask = _fields(numbers)[name]
    return {"feature": feature, "shift": mask.bit_length() - 8}
