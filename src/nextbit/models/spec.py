"""The one spelling of a model, for Python, the command line and streams.

A spec looks like a Python call, but is only ever parsed: it holds models, numbers, None, True,
False, quoted words and lists of those.
"""

from nextbit._limits import NESTING_LIMIT, SPEC_LIMIT
from nextbit.models import parsing, spelling
from nextbit.models.base import Model

MODELS: dict[str, type[Model]] = spelling.BUILTINS


def parse_model(
    spec: str, *, spec_limit: int | None = SPEC_LIMIT, nesting_limit: int | None = NESTING_LIMIT
) -> Model:
    """The model that `spec` spells. A bare name stands for a call without arguments.

    >>> parse_model("Markov(KT, order=2)")
    Markov(KT(), order=2)

    Raises ValueError for any spec that is not a valid model.
    """
    model: Model = parsing.parse(spec, spec_limit, nesting_limit)
    return model
