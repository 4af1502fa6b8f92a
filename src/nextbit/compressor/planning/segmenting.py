"""Cuts a block where its content changes. Only the encoder runs this, so it may change freely."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from itertools import groupby, pairwise

from nextbit import _engine
from nextbit._engine import MAX_BLOCK
from nextbit._namedtuple import NamedTuple

_WINDOW = 16384
_GLANCE = 4096  # of each window
_SHORTEST_RUN = 3  # windows; a shorter change is not worth a model of its own
_ARM64_HEADS = bytes.fromhex("2a 52 54 71 91 94 97 a9 aa b9 d2 f9")  # of the commonest instructions
_GZIP = b"\x1f\x8b\x08"
_MOST_GZIP_COLLISION = 3  # against that of noise
_LEAST_GZIP_SHARE = 0.8  # that a quick coder would leave; a gzip file with more repeats is modelled
_LEAST_RANDOM_ROUGHNESS = 7.8  # bits; noise has 8.2
_TAR_BLOCK = 512
_TAR_SIZE_AT, _TAR_MAGIC_AT = 124, 257


class Texture(Enum):
    BLANK = auto()  # nearly all one byte, which any model codes well
    TEXT = auto()
    BINARY = auto()
    X86 = auto()
    ARM64 = auto()
    RANDOM = auto()
    FLOAT_NOISE = auto()  # such as the weights of a network


class Piece(NamedTuple):
    start: int
    end: int
    texture: Texture


def texture_of(window: memoryview) -> Texture:
    if _engine.is_float_noise(window, False):
        return Texture.FLOAT_NOISE
    length, control, collision, foreseen, calls = _engine.texture(window, _GLANCE, MAX_BLOCK)
    if _is_random(length, collision, foreseen):
        if len(window) <= _GLANCE:
            return Texture.RANDOM
        # Storing is a costly mistake, so it takes a second look, at pieces of the whole window.
        length, _, collision, foreseen, _ = _engine.texture(window, 1024, 3072)
        return Texture.RANDOM if _is_random(length, collision, foreseen) else Texture.BINARY
    if collision > 0.97:
        return Texture.BLANK
    if control <= 0.012 * (1 - collision):
        return Texture.TEXT
    if calls > 0.012:
        return Texture.X86
    heads = bytes(window[:_GLANCE])[3::4]
    if len(heads.translate(None, _ARM64_HEADS)) >= len(heads) * 3 / 4:
        return Texture.BINARY
    usual = [heads.count(head) for head in _ARM64_HEADS]
    # Columns of numbers may hold one of these bytes throughout, but not a spread of them.
    return Texture.ARM64 if sum(usual) - max(usual) > len(heads) / 4 else Texture.BINARY


def _is_random(length: int, collision: float, foreseen: float) -> bool:
    # Uniform bytes give 1/256 and 4/256; the allowances are for JPEG and bzip2, and for chance.
    return length >= 256 and collision * 256 < 1.16 + 64 / length and foreseen < 0.05 + 8 / length


def cut_block(data: memoryview, least_member: int) -> Iterator[Piece]:
    """Pieces that cover `data` in order: the members of a tar, and runs of one texture."""
    done = 0
    for start, end in _tar_members(data):
        if end - start < least_member:
            continue
        yield from _runs(data, done, start - _TAR_BLOCK)
        yield Piece(start - _TAR_BLOCK, start, Texture.TEXT)
        yield from _runs(data, start, end)
        done = end
    yield from _runs(data, done, len(data))


def _tar_members(data: memoryview) -> Iterator[tuple[int, int]]:
    """Where each member's padded content lies.

    Copies have been taken out of the block, so a header may be anywhere, and a member may be
    shorter than it says.
    """
    start = end = 0
    for magic in _engine.find_all(data, b"ustar"):
        header = magic - _TAR_MAGIC_AT
        if not start <= header <= len(data) - _TAR_BLOCK:
            continue
        size = bytes(data[header + _TAR_SIZE_AT :][:12]).strip(b"\0 ")
        if size and not size.strip(b"01234567"):
            if start:
                yield start, min(end, header)
            start = header + _TAR_BLOCK
            end = start + -(-int(size, 8) // _TAR_BLOCK) * _TAR_BLOCK
    if start:
        yield start, min(end, len(data))


def _runs(data: memoryview, start: int, end: int) -> Iterator[Piece]:
    if start == end:
        return
    if end - start <= _GLANCE:  # as most members of a tar are
        yield Piece(start, end, texture_of(data[start:end]))
        return
    # The last window takes the remainder, so that none is too short to judge.
    edges = [*range(start, max(end - _GLANCE, start + 1), _WINDOW), end]
    textures = list(_textures([data[a:b] for a, b in pairwise(edges)]))
    current = _commonest(textures[: 2 * _SHORTEST_RUN])
    first = index = 0
    for texture, run in groupby(textures):
        length = len(list(run))
        # Storing what is not random costs far more than modelling what is.
        ends_random = current is Texture.RANDOM
        if texture is not current and (
            ends_random or (length >= _SHORTEST_RUN and texture is not Texture.BLANK)
        ):
            if index > first:
                yield Piece(edges[first], edges[index], current)
            first, current = index, texture
        index += length
    yield Piece(edges[first], end, current)


def _textures(windows: list[memoryview]) -> Iterator[Texture]:
    """The texture of each window. Within compressed data, the question is only where that ends."""
    packed = is_gzip = windows[0][: len(_GZIP)] == _GZIP
    noisy = False
    known: dict[int, Texture] = {}

    def texture_at(index: int) -> Texture:
        return known.get(index) or known.setdefault(index, texture_of(windows[index]))

    for index, window in enumerate(windows):
        # Between two like windows that are this close, no change could last long enough to count.
        before = index - index % _SHORTEST_RUN
        after = before + _SHORTEST_RUN
        if packed and _goes_on(window, is_gzip):
            texture = Texture.RANDOM
        elif after < len(windows) and texture_at(before) is texture_at(after) is not Texture.RANDOM:
            texture = texture_at(before)
        else:
            texture = texture_at(index)
        if packed and texture is Texture.BINARY and _is_nearly_random(window):
            texture = Texture.RANDOM
        if noisy and texture is Texture.BINARY and _engine.is_float_noise(window, True):
            texture = Texture.FLOAT_NOISE
        packed, noisy = texture is Texture.RANDOM, texture is Texture.FLOAT_NOISE
        yield texture


def _goes_on(window: memoryview, is_gzip: bool) -> bool:
    """Whether a quick look shows that compressed data goes on.

    Deflate may leave uneven bytes, from which a model gains little in a long time. Sound and floats
    can look the same, so only a gzip file gets the benefit of the doubt.
    """
    length, _, collision, foreseen, _ = _engine.texture(window, 256, 3200)
    if _is_random(length, collision, foreseen):
        return True
    is_even = is_gzip and collision * 256 < _MOST_GZIP_COLLISION
    return is_even and _engine.quick_share(window[:_GLANCE]) > _LEAST_GZIP_SHARE


def _is_nearly_random(window: memoryview) -> bool:
    """A compressed file has small tables here and there, which are not worth a model.

    Loud sound has bytes that are as even, but its samples lie near each other.
    """
    roughness = min(_engine.roughness(window, 1, False, lag) for lag in (2, 3, 4))
    return roughness > _LEAST_RANDOM_ROUGHNESS and _engine.quick_share(window) > 0.97


def _commonest(textures: list[Texture]) -> Texture:
    telling = [texture for texture in textures if texture is not Texture.BLANK]
    return max(telling, key=telling.count, default=Texture.BLANK)
