"""Codes one block: has the planner choose, and the format write what it chose."""

from collections.abc import Sequence

from nextbit.compressor.dictionary import Dictionary, as_dictionary, primer_of
from nextbit.compressor.format.payload import PayloadCoder, Plan
from nextbit.compressor.format.profiles import MAX_BLOCK, Profile
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.repeats import find_repeats
from nextbit.compressor.running import Cancel, Data


class BlockCodec:
    """Encodes and decodes independent blocks under one profile. Safe to share between threads."""

    def __init__(
        self,
        profile: Profile,
        *,
        dictionary: Data | Dictionary | None = None,
        rates: Sequence[int] | None = None,
        item_size: int | None = None,
    ) -> None:
        self._level = profile.level
        self._primer = primer_of(as_dictionary(dictionary))
        self._payloads = PayloadCoder(profile, self._primer, tuple(rates) if rates else None)
        self._item_size = item_size

    def encode(self, data: Data, cancel: Cancel | None = None) -> bytes | None:
        """The payload of `data`, or None if that would be no smaller."""
        if len(data) > MAX_BLOCK:
            raise ValueError(f"a block holds at most {MAX_BLOCK} bytes, not {len(data)}")
        if not data:
            return None
        cancel = cancel or Cancel()
        # Another thread may write to a mutable buffer, and the plan must fit what is coded.
        view = memoryview(data if _is_frozen(data) else bytes(data))
        plan = plan_block(view, self._level, self._primer.samples, self._item_size, cancel)
        parts = self._payloads.write(plan, view, find_repeats, cancel)
        return b"".join(parts) if sum(map(len, parts)) < len(view) else None

    def encode_as(self, plan: Plan, data: memoryview, cancel: Cancel) -> bytes:
        """The payload of `data` under any plan that covers it."""
        return b"".join(self._payloads.write(plan, data, find_repeats, cancel))

    def decode(self, payload: Data, length: int, cancel: Cancel | None = None) -> bytes:
        """The `length` bytes that `payload` stands for. Only a checksum can tell if it is right."""
        return self._payloads.read(payload, length, cancel or Cancel())


def _is_frozen(data: Data) -> bool:
    return isinstance(data.obj if isinstance(data, memoryview) else data, bytes)
