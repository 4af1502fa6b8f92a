"""Reads a spec, within limits, and calls the built-in classes that it names."""

import difflib
import re
from typing import Any

from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.models.spelling import BUILTINS

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)
      | (?P<keyword>[A-Za-z_]\w*)\s*=
      | (?P<name>[A-Za-z_]\w*)
      | (?P<word>'\w*'|"\w*")
      | (?P<mark>\S)
      | (?P<end>\Z)
    )""",
    re.VERBOSE | re.ASCII,
)
_CONSTANTS = {"None": None, "True": True, "False": False}
_CLOSERS = {"(": ")", "[": "]"}
_LONGEST_NUMBER = 400
_MOST_NAMES = 2 * parameters.MOST_MODELS  # room for the largest mixture, and whatever wraps it


@in_default_float_mode
def parse(spec: str, spec_limit: int | None, nesting_limit: int | None) -> Any:
    if not isinstance(spec, str):
        raise TypeError(f"a spec is a str, not {type(spec).__name__}")
    if len(spec) > parameters.limit("spec_limit", spec_limit):
        raise ValueError(
            f"the spec has {len(spec)} characters, over the limit of {spec_limit}; "
            "raise it with spec_limit="
        )
    parser = _Parser(spec, parameters.limit("nesting_limit", nesting_limit))
    try:
        return parser.whole_model()
    except RecursionError:
        raise ValueError("the spec nests deeper than Python can follow") from None


class _Parser:
    def __init__(self, spec: str, nesting_limit: int) -> None:
        self._tokens = _TOKEN.finditer(spec)
        self._nesting_limit = nesting_limit
        self._depth = self._names = 0
        self._kind, self._text, self._position = "", "", 0
        self._take()

    def whole_model(self) -> Any:
        if self._kind != "name":
            raise self._expected("the name of a model")
        model = self._model(self._take())
        if self._kind != "end":
            raise self._expected("nothing more")
        return model

    def _take(self) -> str:
        taken, token = self._text, next(self._tokens)
        self._kind = token.lastgroup or ""
        self._text, self._position = token[self._kind], token.start(self._kind)
        return taken

    def _expected(self, what: str) -> ValueError:
        found = "its end" if self._kind == "end" else repr(self._text[:40])
        return ValueError(
            f"bad spec: expected {what} at character {self._position + 1}, but found {found}"
        )

    def _value(self) -> Any:
        if self._kind == "number" and len(self._text) <= _LONGEST_NUMBER:
            text = self._take()
            return int(text) if text.lstrip("+-").isdigit() else float(text)
        if self._kind == "word":
            return self._take()[1:-1]
        if self._kind == "name":
            name = self._take()
            return _CONSTANTS[name] if name in _CONSTANTS else self._model(name)
        if self._text in _CLOSERS:
            return tuple(self._arguments(keywords=None))
        raise self._expected("a value")

    def _arguments(self, keywords: dict[str, Any] | None) -> list[Any]:
        """The values between a pair of brackets. Named ones go to `keywords`."""
        self._depth += 1
        if self._depth > self._nesting_limit:
            raise ValueError(
                f"the spec nests deeper than the limit of {self._nesting_limit}; "
                "raise it with nesting_limit="
            )
        closer = _CLOSERS[self._take()]
        values = []
        while self._text != closer:
            if self._kind == "keyword" and keywords is not None:
                name = self._take()
                if name in keywords:
                    raise ValueError(f"bad spec: {name[:40]} is given twice")
                keywords[name] = self._value()
            elif keywords:
                raise self._expected("a named argument")
            else:
                values.append(self._value())
            if self._text == ",":
                self._take()
            elif self._text != closer:
                raise self._expected(f"',' or {closer!r}")
        self._take()
        self._depth -= 1
        return values

    def _model(self, name: str) -> Any:
        if name not in BUILTINS:
            raise ValueError(f"unknown model {name[:40]!r}; {_suggestion(name[:40])}")
        self._names += 1
        if self._names > _MOST_NAMES:
            raise ValueError(f"a model may be made of at most {parameters.MOST_MODELS} others")
        keywords: dict[str, Any] = {}
        values = self._arguments(keywords) if self._text == "(" else []
        try:
            return BUILTINS[name](*values, **keywords)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name}: {str(error).removeprefix(f'{name}.__init__() ')}") from None


def _suggestion(name: str) -> str:
    by_lower_case = {known.lower(): known for known in BUILTINS}
    if close := difflib.get_close_matches(name.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close[0]]}?"
    return "`nextbit models` lists them all"
