"""Turns an estimator into the 16 rates that drive the engine's counters."""

from nextbit._float_mode import in_default_float_mode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nextbit.models.base import Model

_ONE = 32768
_COUNTS = 15  # a slot's count has four bits
_LATE = 1024  # the update whose rate stands for all after the fifteenth


@in_default_float_mode
def counter_rates(counter: "Model | str") -> tuple[int, ...]:
    """The step of a rate-schedule estimator at its first 15 updates and a late one, in 1/32768.

    >>> counter_rates("Counts(bias=0.5, limit=4)")[:4]
    (16384, 10923, 8192, 8192)
    """
    from nextbit.models.base import Model
    from nextbit.models.rates import kept_rate
    from nextbit.models.spec import parse_model

    model = parse_model(counter) if isinstance(counter, str) else counter
    if not isinstance(model, Model):
        raise TypeError(f"counter must be a model or its spec, not {type(counter).__name__}")
    times = (*range(1, _COUNTS + 1), _LATE)
    return tuple(min(round((1 - kept_rate(model, t)) * _ONE), _ONE - 1) for t in times)
