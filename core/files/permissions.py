"""A file that takes another's place is open to nobody who could not read the old one."""

import ctypes
import errno
import io
import os
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

_LINUX_ACLS = ("system.posix_acl_access", "system.nfs4_acl")
_COPYFILE_ACL = 1  # macOS, copyfile.h
_ACCESS_DENIED = 5  # Windows: ERROR_ACCESS_DENIED
_NO_ATTRIBUTES = (errno.ENOTSUP, errno.ENOSYS)


@dataclass(frozen=True)
class Access:
    """Who may read a file, in a form that outlives the file."""

    mode: int
    owner: int
    group: int

    @classmethod
    def of(cls, path: Path) -> "Access":
        status = path.stat()
        return cls(stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid)


def restriction_of(path: Path) -> Access | None:
    """The access to a file that not everybody may read, for a new file that will hold the same data.

    None if everybody may read it, if it is not there, and on Windows, where a new file gets its folder's access.
    """
    try:
        access = Access.of(path)
        has_list = sys.platform == "linux" and any(name in _LINUX_ACLS for name in _attributes(path))
    except (OSError, ValueError):
        return None
    if sys.platform == "win32" or access.mode & stat.S_IROTH:
        return None
    # With an access control list, the group's bits are the most that anyone on the list has, not what the group has.
    mode = access.mode & ~stat.S_IRWXG if has_list else access.mode
    return replace(access, mode=mode | stat.S_IWUSR)


def restrict(new: Path, access: Access) -> None:
    """Opens a private new file as far as `access` allows. If its group cannot be set, it stays private."""
    with suppress(OSError):
        _set_owners(new, access)
        _set_mode(new, access)


def copy_permissions(old: Path, new: Path) -> None:
    """Raises OSError if restrictions of `old` cannot be put on `new`. On Windows, `replace_file` keeps them."""
    if sys.platform != "win32":
        access = Access.of(old)
        _set_owners(new, access)
        _copy_acl(old, new)
        _set_mode(new, access)


def _set_owners(new: Path, access: Access) -> None:
    if sys.platform == "win32":
        return
    try:
        os.chown(new, access.owner if os.geteuid() == 0 else -1, access.group)
    except OSError:
        group_matters = (access.mode & stat.S_IRWXG) >> 3 != access.mode & stat.S_IRWXO
        if group_matters and new.stat().st_gid != access.group:
            raise


def _set_mode(new: Path, access: Access) -> None:
    if stat.S_IMODE(new.stat().st_mode) != access.mode:  # a needless chmod would rewrite an NFS share's ACL
        with suppress(OSError):  # memory sticks and some network drives have no permissions to keep
            os.chmod(new, access.mode)


def _attributes(path: Path) -> list[str]:
    if sys.platform == "linux":
        try:
            return os.listxattr(path)
        except OSError as error:
            if error.errno not in _NO_ATTRIBUTES:
                raise
    return []


def _copy_acl(old: Path, new: Path) -> None:
    if sys.platform == "darwin":
        libc = ctypes.CDLL(None, use_errno=True)
        failed = libc.copyfile(os.fsencode(old), os.fsencode(new), None, _COPYFILE_ACL)
        if failed and (code := ctypes.get_errno()) not in _NO_ATTRIBUTES:
            raise OSError(code, os.strerror(code))
    elif sys.platform == "linux":
        present, inherited = _attributes(old), _attributes(new)
        for name in _LINUX_ACLS:
            if name in present:
                os.setxattr(new, name, os.getxattr(old, name))
            elif name in inherited:  # from the folder's default ACL
                os.removexattr(new, name)


def replace_file(source: Path, target: Path) -> None:
    """Renames `source` to `target`. On Windows a plain rename would swap the old file's ACL for the folder's."""
    if sys.platform == "win32" and target.exists():
        _replace_on_windows(ctypes.WinDLL("kernel32", use_last_error=True), source, target)
    else:
        os.replace(source, target)


def _replace_on_windows(kernel32: Any, source: Path, target: Path) -> None:
    # Without a backup name, a ReplaceFile that fails half-way has already deleted the old file.
    backup = source.with_suffix(".old.tmp")
    if not kernel32.ReplaceFileW(str(target), str(source), str(backup), 0, None, None):
        error = _last_windows_error()
        if backup.exists() and not target.exists():
            os.replace(backup, target)
        if getattr(error, "winerror", None) != _ACCESS_DENIED:
            raise error
        _rewrite_in_place(source, target)
    with suppress(OSError):
        backup.unlink()


def _rewrite_in_place(source: Path, target: Path) -> None:
    """Writes the new contents into the old file, which so keeps its access list.

    ReplaceFile needs the right to change permissions, which a share that grants only Modify withholds. A write in
    place can be cut short, so a complete copy lies beside the file, under a name that the user will see, until the
    file is known to be whole.
    """
    new = source.read_bytes()
    rescue = target.with_name(f"{target.stem[:80]} (rescue copy {os.urandom(2).hex()}){target.suffix}")
    with target.open("r+b", buffering=0) as file:
        old = file.readall()
        source.rename(rescue)
        try:
            _overwrite(file, new)
        except OSError:
            _overwrite(file, old)
            rescue.unlink()
            raise
    with suppress(OSError):
        rescue.unlink()


def _overwrite(file: io.FileIO, data: bytes) -> None:
    file.seek(0)
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]
    file.truncate()
    os.fsync(file.fileno())


def _last_windows_error() -> OSError:
    if sys.platform == "win32":
        return ctypes.WinError(ctypes.get_last_error())
    return OSError()
