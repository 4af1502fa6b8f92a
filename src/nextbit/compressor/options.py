"""The options that every way of compressing takes. They are named and checked here alone."""

from __future__ import annotations

from nextbit._engine import DICTIONARY_ID_MASK, MAX_ITEM_SIZE, MAX_PRIMING, MAX_WINDOW, WINDOW_UNIT
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.counter import counter_rates
from nextbit.compressor.dictionary import Dictionary, OldFile, chosen_dictionary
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
        patch_from: OldFile | None

    class WriteKeywords(OptionsButLevel, total=False):
        level: int


DEFAULT_LEVEL = 6
_UNPACKING_LEVEL = 3  # below it, rebuilding deflate streams would take longer than modelling them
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
        patch_from: OldFile | None = None,
    ) -> None:
        self.threads = whole_number("threads", threads, 0)
        self.profile = profile_for_level(checked_level(level, preset))
        self.dictionary = chosen_dictionary(dictionary, patch_from)
        self.rates = None if counter is None else counter_rates(counter)
        if item_size is not None:
            item_size = whole_number("item_size", item_size, 1, MAX_ITEM_SIZE)
        self.item_size = item_size
        # A model reads only the end of a long dictionary, so copies serve for the rest.
        size = 0 if self.dictionary is None else len(self.dictionary)
        self.is_patch = patch_from is not None
        self.old_size = size if self.is_patch or size > MAX_PRIMING else 0
        self.old_check = self.dictionary.id if self.dictionary else 0
        self.window = _checked_window(
            _usual_window(self.profile.window, self.old_size) if window is None else window
        )
        if self.old_size > self.window:
            raise ValueError(
                f"the old file or dictionary has {self.old_size:,} bytes, "
                f"more than the window of {self.window:,}"
            )
        # A dictionary holds its own streams packed, and so matches only packed ones.
        self.unpacks = self.profile.level >= _UNPACKING_LEVEL and item_size is None and not size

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


def _usual_window(of_level: int, old_size: int) -> int:
    """A patch must reach over its old file, and over what has been put in since."""
    return min(max(of_level, old_size + max(old_size // 4, of_level // 2)), MAX_WINDOW)


def _checked_window(window: int) -> int:
    """`window`, rounded up to what a header can say."""
    return -(-whole_number("window", window, 0, MAX_WINDOW) // WINDOW_UNIT) * WINDOW_UNIT
