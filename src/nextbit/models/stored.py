"""How stored data names its model: by its full spec, or by none if the model is external."""

from typing import Protocol, TypeVar

from nextbit._float_mode import in_default_float_mode
from nextbit.errors import MismatchError, NextbitError
from nextbit.models import parameters, parsing, spelling


class HasAlphabet(Protocol):
    @property
    def alphabet(self) -> int: ...


_Model = TypeVar("_Model", bound=HasAlphabet)


def stored_spec(model: object) -> bytes:
    if not spelling.has_spec(model):
        return b""
    return spelling.spell(model, in_full=True).replace(" ", "").encode("ascii")


@in_default_float_mode
def stored_model(
    what: str,
    text: bytes,
    alphabet: int,
    given: _Model | None,
    spec_limit: int | None,
    nesting_limit: int | None,
) -> _Model:
    """The model with which to read `what`. One that the caller gives must agree with it."""
    spec_limit = parameters.limit("spec_limit", spec_limit)
    nesting_limit = parameters.limit("nesting_limit", nesting_limit)
    if text:
        try:
            model: _Model = parsing.parse(text.decode("latin-1"), spec_limit, nesting_limit)
        except ValueError as error:
            raise NextbitError(f"cannot read the model of the {what}: {error}") from None
        if given is not None and given != model:
            raise MismatchError(f"the {what} was made with {model!r}, not {given!r}")
    elif given is None:
        raise MismatchError(
            f"the {what} was made with an external model, which has no spec; pass it as model="
        )
    else:
        model = given
    if model.alphabet != alphabet:
        raise MismatchError(
            f"the {what} has an alphabet of {alphabet} symbols, and the model {model.alphabet}"
        )
    return model
