"""Writing files so that a failure, or a kill at any moment, leaves each one either as it was or complete."""

import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from typing import TypeVar

from core.files.permissions import Access, copy_permissions, replace_file, restrict
from core.model.findings import Finding, Place, Refusal

FilePath = str | os.PathLike[str]
_Key = TypeVar("_Key", bound=FilePath)

_WINDOWS = sys.platform == "win32"
_RETRY_PAUSES = (0.05, 0.1, 0.2, 0.4)  # seconds; on Windows a virus scanner holds each new file for a moment

_CAUSES_AND_REMEDIES = {
    "disk_full": ("the disk is full", "Free some space, or choose another disk."),
    "read_only_file": ("the file is read-only", "Choose another name, or allow changes to the file."),
    "read_only_folder": ("you are not allowed to write in the folder {folder}", "Choose another folder."),
    "missing_folder": ("the folder {folder} does not exist", "Reconnect its drive, or choose another folder."),
    "file_in_use": ("it is open in another program, such as Excel or Word", "Close it there, or choose another name."),
    "network_lost": ("the connection to its drive was lost", "Reconnect and try again, or choose another folder."),
    "not_a_file": ("that name belongs to a folder or a device", "Choose another name."),
    "bad_file_name": ("this disk does not accept that name", "Choose a shorter name of letters and digits."),
    "permissions_not_kept": (
        "the limits on who may read it could not be kept",
        "Choose another name, and restrict the new file yourself.",
    ),
    "write_failed": ("the system reports “{detail}”", "Try again, or choose another folder."),
}
_KINDS = {
    "disk_full": (errno.ENOSPC, errno.EDQUOT, errno.EFBIG),
    "read_only_folder": (errno.EACCES, errno.EPERM, errno.EROFS),
    "missing_folder": (errno.ENOENT, errno.ENOTDIR),
    "file_in_use": (errno.EBUSY, errno.ETXTBSY),
    "network_lost": (errno.ESTALE, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENETDOWN, errno.ETIMEDOUT),
    "bad_file_name": (errno.ENAMETOOLONG, errno.EILSEQ),
}
# Python turns every Windows error that it does not know into EINVAL, so these are told apart by their own numbers.
_WINDOWS_KINDS = {
    "file_in_use": (32, 33, 1175, 1176, 1177, 1224),  # sharing and lock violations, and ReplaceFile's failed renames
    "network_lost": (51, 53, 54, 55, 58, 59, 64, 65, 67, 121, 240, 1222, 1231, 1232, 1236),
    "bad_file_name": (123, 161, 206),
    "disk_full": (39, 112, 1295),
}
_NOT_IN_A_WINDOWS_NAME = frozenset('<>:"|?*') | frozenset(map(chr, range(32)))


class WriteFailure(Refusal):
    """A file that the system would not write."""

    cause = ""  # such as "the disk is full"


def _failure(kind: str, path: Path, detail: str = "") -> WriteFailure:
    cause, remedy = _CAUSES_AND_REMEDIES[kind]
    cause = cause.format(folder=f"“{path.absolute().parent}”", detail=detail)
    failure = WriteFailure(Finding(kind, f"“{path.name}” could not be saved: {cause}. {remedy}", place=Place("file")))
    failure.cause = cause
    return failure


def refuse_to_replace(inputs: Iterable[FilePath], targets: Iterable[FilePath]) -> None:
    """Refuses if a file that is about to be written or removed is one of the inputs, under any of its names."""
    for source, target in product(inputs, targets):
        with suppress(OSError, ValueError):  # one of the two is not there
            if os.path.samefile(source, target):
                message = (
                    f"This would replace “{source}”, from which the data were read. Choose another folder or name."
                )
                raise Refusal.of("would_overwrite", message, "file")


def write_atomically(path: FilePath, data: bytes, access: Access | None = None) -> None:
    """Writes one file, or raises a Refusal that says why not and what to do.

    A file that is replaced keeps its permissions. A new one gets `access`, or else the usual ones.
    """
    write_together({path: data}, access)


def write_together(files: Mapping[_Key, bytes], access: Access | None = None) -> None:
    """Writes all of the files or, with a Refusal, none. Their folders must exist."""
    staged: dict[Path, Path] = {}
    scratch: list[Path] = []
    try:
        for path, data in files.items():
            with _explained(Path(path)):
                target = Path(os.path.realpath(Path(path)))
                exists = _check_replaceable(target)
                scratch.append(_beside(target))
                # The copy of a private file is private from its first byte.
                _stage(scratch[-1], data, private=exists or access is not None)
                if exists:
                    _restrict_alike(target, scratch[-1])
                elif access:
                    restrict(scratch[-1], access)
                staged[target] = scratch[-1]
        # Nothing can fail after the last replacement, so the last file needs no way back.
        backups: dict[Path, Path] = {}
        for target in filter(Path.exists, list(staged)[:-1]):
            with _explained(target):
                scratch.append(_beside(target))
                _duplicate(target, scratch[-1])
                backups[target] = scratch[-1]
        _replace_all(staged, backups)
    finally:
        for leftover in scratch:
            with suppress(OSError):
                leftover.unlink()
    for folder in {target.parent for target in staged}:
        _flush_folder(folder)


@contextmanager
def _explained(path: Path, denied: str = "read_only_folder") -> Iterator[None]:
    """Turns the system's errors into Refusals. `denied` is what a lack of permission means at this step."""
    try:
        yield
    except OSError as error:
        raise _failure(_kind_of(error, path, denied), path, error.strerror or str(error)) from error
    except ValueError as error:  # a null character, or one that the file system cannot encode
        raise _failure("bad_file_name", path) from error


def _kind_of(error: OSError, path: Path, denied: str) -> str:
    for kind, codes in _WINDOWS_KINDS.items():
        if getattr(error, "winerror", None) in codes:
            return kind
    if isinstance(error, PermissionError):
        return denied
    for kind, codes in _KINDS.items():
        if error.errno in codes:
            return kind
    # Opening or writing a file on Windows gives a bare EINVAL both for a bad name and for a lost network.
    if error.errno == errno.EINVAL and _NOT_IN_A_WINDOWS_NAME.intersection(path.name):
        return "bad_file_name"
    if error.errno == errno.EINVAL and not os.path.isdir(path.absolute().parent):
        return "network_lost"
    return "write_failed"


def _check_replaceable(target: Path) -> bool:
    """Whether a file is there. A rename would replace even a read-only file, hence the check."""
    try:
        old = target.stat()
    except FileNotFoundError:
        return False
    if not stat.S_ISREG(old.st_mode):
        raise _failure("not_a_file", target)
    if not old.st_mode & 0o222 or not os.access(target, os.W_OK):
        raise _failure("read_only_file", target)
    return True


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


def _stage(temporary: Path, data: bytes, private: bool) -> None:
    mode = 0o600 if private else 0o666
    with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _restrict_alike(target: Path, temporary: Path) -> None:
    try:
        copy_permissions(target, temporary)
    except OSError as error:
        raise _failure("permissions_not_kept", target) from error


def _duplicate(source: Path, copy: Path) -> None:
    if _WINDOWS:  # a link would change with the file, which may be rewritten in place there
        shutil.copyfile(source, copy)
        return
    try:
        os.link(source, copy)
    except OSError:
        shutil.copy2(source, copy)


def _replace_all(staged: Mapping[Path, Path], backups: Mapping[Path, Path]) -> None:
    replaced = []
    try:
        for target, temporary in staged.items():
            # The folder has just taken a new file, so a denial is about this one: on Windows, that it is open.
            with _explained(target, denied="file_in_use" if _WINDOWS else "read_only_file"):
                _replace(temporary, target)
            replaced.append(target)
    except Refusal:
        for target in replaced:
            with suppress(OSError):
                if target in backups:
                    _replace(backups[target], target)
                else:
                    target.unlink()
        raise


def _replace(source: Path, target: Path) -> None:
    for pause in _RETRY_PAUSES if _WINDOWS else ():
        try:
            return replace_file(source, target)
        except OSError as error:
            if _kind_of(error, target, denied="file_in_use") != "file_in_use" or not source.exists():
                raise
            time.sleep(pause)
    return replace_file(source, target)


def _flush_folder(folder: Path) -> None:
    """Makes the rename survive a power cut, on the systems that let a folder be flushed."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
