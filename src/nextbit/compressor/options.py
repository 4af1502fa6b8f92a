"""The options that every way of compressing takes. They are named and checked here alone."""

from __future__ import annotations

from nextbit._engine import DICTIONARY_ID_MASK, MAX_ITEM_SIZE, MAX_WINDOW, WINDOW_UNIT
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.counter import counter_rates
from nextbit.compressor.dictionary import Dictionary, as_dictionary
from nextbit.compressor.planning.levels import profile_for_level

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypedDict, TypeVar

    from nextbit.models import Model

    _Function = TypeVar("_Function", bound=Callable[..., Any])

    class OptionsButLevel(TypedDict, total=False):
        """The keywords of WriteOptions for type checkers. A file's level may also be None."""

        dictionary: Dictionary | bytes | None
        threads: int
        counter: Model | str | None
        item_size: int | None
        preset: int | None
        window: int | None

    class WriteKeywords(OptionsButLevel, total=False):
        level: int


DEFAULT_LEVEL = 6
_PRESET_EXTREME = 1 << 31  # lzma's flag, which asks for more search; there is none to do here


class WriteOptions:
    """The checked options, which `compress` describes."""

    def __init__(
        self,
        *,
        level: int = DEFAULT_LEVEL,
        dictionary: Dictionary | bytes | None = None,
        threads: int = 1,
        counter: Model | str | None = None,
        item_size: int | None = None,
        preset: int | None = None,
        window: int | None = None,
    ) -> None:
        self.threads = whole_number("threads", threads, 0)
        self.profile = profile_for_level(checked_level(level, preset))
        self.dictionary = as_dictionary(dictionary)
        self.rates = None if counter is None else counter_rates(counter)
        if item_size is not None:
            item_size = whole_number("item_size", item_size, 1, MAX_ITEM_SIZE)
        self.item_size = item_size
        self.window = self.profile.window if window is None else _checked_window(window)

    @property
    def dictionary_id(self) -> int | None:
        return None if self.dictionary is None else self.dictionary.id & DICTIONARY_ID_MASK


def passes_options_to(target: Any, **defaults: object) -> Callable[[_Function], _Function]:
    """Has `help` and `inspect.signature` show the keywords that a function's `**options` take."""

    def decorate(function: Any) -> Any:
        inherited = getattr(target, "keywords", target.__kwdefaults__) | defaults
        function.keywords = inherited | (function.__kwdefaults__ or {})
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        values = function.__defaults__ or ()
        required = len(names) - len(values)
        optional = [*zip(names[required:], values, strict=True), *function.keywords.items()]
        parameters = [*names[:required], *(f"{name}={value!r}" for name, value in optional)]
        parameters.insert(len(names), "*")
        # As text, since importing `inspect` would slow the start of nxb.
        function.__text_signature__ = f"({', '.join(parameters)})"
        return function

    return decorate


def checked_level(level: int, preset: int | None = None) -> int:
    """`level`, or the one that an lzma `preset` stands for."""
    level = whole_number("level", level, 1, 9)
    if preset is None:
        return level
    if level != DEFAULT_LEVEL:
        raise ValueError("preset is another name for level; give only one of them")
    number = whole_number("preset", preset, 0) & ~_PRESET_EXTREME
    return max(whole_number("preset", number, 0, 9), 1)


def _checked_window(window: int) -> int:
    """`window`, rounded up to what a header can say."""
    return -(-whole_number("window", window, 0, MAX_WINDOW) // WINDOW_UNIT) * WINDOW_UNIT
