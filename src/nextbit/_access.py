"""Who may use a file: its owner, group and mode and, on Linux, its access control list (ACL)."""

from __future__ import annotations

import errno
import os
import stat
import struct

from nextbit._namedtuple import NamedTuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ACL = "system.posix_acl_access"
UNKNOWN = 0xFFFF_FFFF  # the number of no user or group
# The attribute's layout, as in <linux/posix_acl_xattr.h>: a version, then tag, rights and number.
_VERSION = struct.pack("<I", 2)
_ENTRY = struct.Struct("<HHI")
_OWNER, _USER, _OWN_GROUP, _GROUP, _MASK, _OTHERS = 1, 2, 4, 8, 16, 32
_NO_ACL = (errno.ENODATA, errno.ENOTSUP) if hasattr(os, "getxattr") else ()
_READ, _ALL = 4, 7


class Access(NamedTuple):
    """`rights` has the rwx bits of all but the owner, by an ACL's tag and number.

    The lab's results hold one, so their pickles name this class and its fields.
    """

    owner: int
    group: int
    owner_rights: int
    rights: dict[tuple[int, int], int]

    def within(self, limit: Access) -> Access:
        """Narrowed so that nobody may do what `limit` forbids, whichever groups they are in."""
        allowed = {limit._whom(entry): bits for entry, bits in limit.rights.items()}
        named = set(map(self._whom, self.rights))
        anyone = unnamed = _ALL
        for whom, bits in allowed.items():
            anyone &= bits
            if whom not in named:  # they fall under one of our entries, and it may be any
                unnamed &= bits
        rights = {
            entry: bits & unnamed & allowed.get(self._whom(entry), anyone)
            for entry, bits in self.rights.items()
        }
        may_own = self.owner == limit.owner or allowed.get((_USER, self.owner), anyone) & _READ
        return self._replace(owner=self.owner if may_own else UNKNOWN, rights=rights)

    def _whom(self, entry: tuple[int, int]) -> tuple[int, int]:
        return (_OWN_GROUP, self.group) if entry[0] == _OWN_GROUP else entry


def access_of(file: str | os.PathLike[str] | int) -> Access | None:
    """That of a file or folder, by name or descriptor. A pipe or a device has none to pass on."""
    status = os.stat(file)
    if not stat.S_ISREG(status.st_mode) and not stat.S_ISDIR(status.st_mode):
        return None
    owner_rights, mask, others = (status.st_mode >> shift & _ALL for shift in (6, 3, 0))
    rights = {(_OWN_GROUP, UNKNOWN): mask, (_OTHERS, UNKNOWN): others}
    for tag, bits, number in _ENTRY.iter_unpack(_acl_of(file)[len(_VERSION) :]):
        if tag in (_USER, _OWN_GROUP, _GROUP):
            rights[tag, number] = bits & mask
    return Access(status.st_uid, status.st_gid, owner_rights, rights)


def grant(descriptor: int, access: Access) -> None:
    """Open a private file as far as `access` says. What the system refuses leaves it less open."""
    if os.name != "posix":
        return
    if not succeeds(os.chown, descriptor, -1, access.group):
        access = access._replace(group=UNKNOWN).within(access)
    plain = {entry: bits for entry, bits in access.rights.items() if entry[1] == UNKNOWN}
    has_acl = plain != access.rights and hasattr(os, "setxattr")
    done = has_acl and succeeds(os.setxattr, descriptor, ACL, _as_acl(access))
    # An ACL inherited from the folder would come to life with the group's bits.
    if not done and (not _acl_of(descriptor) or succeeds(os.removexattr, descriptor, ACL)):
        rights = access._replace(rights=plain).within(access).rights
        group, others = rights[_OWN_GROUP, UNKNOWN], rights[_OTHERS, UNKNOWN]
        succeeds(os.chmod, descriptor, access.owner_rights << 6 | group << 3 | others)
    if access.owner != UNKNOWN:
        succeeds(os.chown, descriptor, access.owner, -1)


def succeeds(call: Callable[..., object], *arguments: object) -> bool:
    try:
        call(*arguments)
    except OSError:
        return False
    return True


def _acl_of(file: str | os.PathLike[str] | int) -> bytes:
    try:
        return os.getxattr(file, ACL) if hasattr(os, "getxattr") else b""
    except OSError as error:
        if error.errno not in _NO_ACL:
            raise
        return b""


def _as_acl(access: Access) -> bytes:
    mask = 0
    for (tag, _), bits in access.rights.items():
        mask |= 0 if tag == _OTHERS else bits
    # Linux ignores an ACL whose mask is empty, and so its refusals.
    entries = access.rights | {
        (_OWNER, UNKNOWN): access.owner_rights,
        (_MASK, UNKNOWN): mask or access.rights[_OTHERS, UNKNOWN],
    }
    return _VERSION + b"".join(
        _ENTRY.pack(tag, bits, number) for (tag, number), bits in sorted(entries.items())
    )
