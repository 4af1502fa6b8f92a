"""Payloads without their frames, under any profile and on any back end."""

from contextlib import contextmanager

from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.options import WriteOptions
from nextbit.compressor.writing.payloads import PayloadWriter


def profile_by_number(number):
    return next((profile for profile in _engine.PROFILES if profile.number == number), None)


def own_models(profile):
    """A profile that gives even a short track its own models."""
    return profile.with_edges(0, profile.long_track)


class BlockCodec(PayloadWriter):
    def __init__(self, profile, *, rates=None, **options):
        checked = WriteOptions(**options)
        checked.profile, checked.rates = profile, rates
        super().__init__(checked)

    def decode(self, payload, length):
        return self.modelling.decode(payload, length, Cancel())


@contextmanager
def backend(name):
    before = _engine.choose_backend(name)
    try:
        yield
    finally:
        _engine.choose_backend(before)
