"""Puts a recipe, a track and table sizes together as the settings of a native model."""

from collections.abc import Sequence

from nextbit.compressor.format.contexts import Settings, parse_context
from nextbit.compressor.format.links import Links
from nextbit.compressor.format.neighbours import differences
from nextbit.compressor.format.recipe import Recipe
from nextbit.compressor.format.table_sizes import TableBits
from nextbit.compressor.format.tracks import Kind, NumberLayout, Track

_FILTERS = {Kind.X86: 1, Kind.ARM64: 2}  # the native Filter
# What stands in for the lines that a recipe has no use for.
_NO_LEARNING = dict.fromkeys(
    ("weight_rate", "run_rate", "bias_rate", "boost", "patience", "ignored"), 1
)
_NO_SCORING = {"gain": 0, "least_step": 0}


def model_settings(
    recipe: Recipe, track: Track, bits: TableBits, capacity: int, rates: Sequence[int] | None
) -> Settings:
    """The settings of a model for up to `capacity` bytes."""
    numbers = track.numbers is not None
    return {
        "counters": [parse_context(context, numbers) for context in recipe.counters],
        "selectors": [parse_context(context, numbers) for context in recipe.selectors],
        "biases": [parse_context(context, numbers) for context in recipe.biases],
        "scores": [parse_context(context, numbers) for context in recipe.scores],
        "hits": [parse_context(context, numbers) for context in recipe.hits],
        "gate": recipe.gate,
        "ways": recipe.ways,
        "close_nodes": bool(recipe.trust),
        "learning": recipe.learning or _NO_LEARNING,
        "scoring": recipe.scoring or _NO_SCORING,
        "calibrated": recipe.calibrated,
        "slot_bits": bits.slots,
        "selector_bits": bits.selectors,
        "bias_bits": bits.biases,
        "rates": rates or recipe.rates,
        "start_weights": recipe.weights,
        "numbers": track.numbers and _number_settings(recipe, track.numbers, track.stride),
        "bytes": None if numbers else _byte_settings(recipe, track, bits, capacity),
    }


def _byte_settings(recipe: Recipe, track: Track, bits: TableBits, capacity: int) -> Settings:
    return {
        "capacity": capacity,
        "index_bits": bits.matches,
        "match": recipe.match,
        "trust": recipe.trust or None,
        "links": [_link_settings(links) for links in track.links],
        "stride": track.stride,
        "separator": track.separator,
        "filter": _FILTERS.get(track.kind, 0),
        "tree": track.tree,
        "prior": recipe.prior,
    }


def _link_settings(links: Links) -> Settings:
    partners = [{"name": name, "view": view} for name, view in links.partners]
    return {**links._asdict(), "partners": partners}


def _number_settings(recipe: Recipe, layout: NumberLayout, row: int) -> Settings:
    order = max(fit["order"] for fit in recipe.fits)
    inputs = differences(layout.channels, row)[:order]
    return {
        **layout._asdict(),
        "row": row,
        "inputs": [{"lag": lag, "other": other} for lag, other in inputs],
        "fits": recipe.fits,
        "fixed_point": not recipe.precise,
    }
