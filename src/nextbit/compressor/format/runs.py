"""A run is a block and its continuations, whose literals one model codes, flush after flush.

A model's tables are sized in advance, and a run's length is not known. So the run passes through
models of growing capacity, each of which first reads all the literals that came before it.
"""

from __future__ import annotations

from nextbit.compressor import running
from nextbit.compressor.format.priming import Loan, Primer
from nextbit.compressor.format.profiles import Profile
from nextbit.compressor.format.tracks import FIRST_NODE, TREE_WIDTH, Track, Tree, read_track
from nextbit.compressor.format.wire import Cursor, damaged
from nextbit.compressor.running import Cancel, Data

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# And then the profile's block size. Recipes change only at these lengths, so a run gets the
# recipe that a block of its length would.
_CAPACITIES = (4 << 10, 32 << 10, 128 << 10, 512 << 10, 4 << 20)
_MAX_NODES = 32


def run_capacity(profile: Profile, literals: int) -> int:
    """The capacity of the model of a run that has come to this many literals."""
    return next((size for size in _CAPACITIES if literals <= size), profile.block_size)


def completed(tree: Tree) -> Tree:
    """`tree` with a branch for the bytes that it lacks, since any may follow a flush.

    The branch takes a free place in the last node that has one, or else that of the last leaf.
    """
    missing = sorted(set(range(256)).difference(*tree))
    if not tree or not missing:
        return tree
    nodes = [list(children) for children in tree]
    host = next((node for node in reversed(nodes) if len(node) < TREE_WIDTH), nodes[-1])
    if len(host) == TREE_WIDTH:
        missing.insert(0, host.pop())
    host.append(FIRST_NODE + len(nodes))
    groups = [missing[at : at + TREE_WIDTH] for at in range(0, len(missing), TREE_WIDTH)]
    first = FIRST_NODE + len(nodes) + 1
    nodes += [list(range(first, first + len(groups))), *groups]
    if len(nodes) > _MAX_NODES or len(groups) > TREE_WIDTH:
        raise damaged("a symbol tree that cannot serve a run")
    return tuple(map(tuple, nodes))


class RunCoder:
    """Codes the literals of one run, in one direction. After a fault it is of no more use."""

    def __init__(self, profile: Profile, primer: Primer, rates: tuple[int, ...] | None) -> None:
        self._profile, self._primer, self._rates = profile, primer, rates
        self._loan: Loan | None = None
        self._capacity = 0
        self._earlier = bytearray()  # the literals so far, while a larger model may follow
        self.track: Track | None = None
        self.literals = 0

    def encode(self, literals: bytes, choose: Callable[[bytes], Track], cancel: Cancel) -> bytes:
        """The payload. `choose` gives the track for a new model, from all the run's literals."""
        if not literals:
            return b""
        head = b""
        if self.literals + len(literals) > self._capacity:
            track = choose(b"".join((self._earlier, literals)) if self._earlier else literals)
            self._grow(track, len(literals), cancel)
            head = track.header()
        assert self._loan is not None
        coded = running.encode(self._loan.model, literals, cancel)
        self._note(literals)
        return head + (coded if len(coded) < len(literals) else literals)

    def decode(self, payload: Data, length: int, cancel: Cancel) -> bytes:
        """The next `length` literals. Only a checksum can tell if they are right."""
        if not length:
            return b""
        if self.literals + length > self._capacity:
            cursor = Cursor(payload)
            self._grow(read_track(cursor), length, cancel)
            payload = cursor.rest
        assert self._loan is not None
        if len(payload) > length:
            raise damaged("a payload larger than its content")
        if len(payload) < length:
            literals = running.decode(self._loan.model, payload, length, cancel)
        else:  # stored, though the writer's model has learnt them in the attempt
            literals = bytes(payload)
            running.encode(self._loan.model, literals, cancel)
        self._note(literals)
        return literals

    def close(self) -> None:
        if self._loan is not None:
            self._loan.give_back()
        self._loan = None

    def _grow(self, track: Track, length: int, cancel: Cancel) -> None:
        if not track.kind.is_bytewise:
            raise damaged("a track that cannot serve a run")
        self.close()
        self.track = track = track._replace(tree=completed(track.tree))
        self._capacity = run_capacity(self._profile, self.literals + length)
        self._loan = self._primer.lend(self._profile, track, self._capacity, self._rates, cancel)
        if self._earlier:
            running.encode(self._loan.model, self._earlier, cancel, counted=False)

    def _note(self, literals: bytes) -> None:
        self.literals += len(literals)
        if self.literals <= _CAPACITIES[-1]:
            self._earlier += literals
        else:
            self._earlier.clear()
