import errno
import os
import struct
import sys
from functools import partial
from types import SimpleNamespace

import pytest

from core.files import atomic, permissions
from core.files.atomic import write_atomically
from core.model.findings import Refusal

ACCESS, DEFAULT, NOBODY = "system.posix_acl_access", "system.posix_acl_default", 0xFFFFFFFF
# The owner and user 4321 may read and write, and the group may not, though its bits in the mode (the mask) say so.
ACL = struct.pack("<I" + "HHI" * 5, 2, 1, 6, NOBODY, 2, 6, 4321, 4, 0, NOBODY, 0x10, 6, NOBODY, 0x20, 0, NOBODY)


def restrict(path, attribute):
    if sys.platform != "linux":
        pytest.skip("needs Linux's ACLs")
    try:
        os.setxattr(path, attribute, ACL)
    except OSError:
        pytest.skip("needs a file system with ACLs")


@pytest.fixture
def study(tmp_path):
    (path := tmp_path / "study.nafld").write_bytes(b"old")
    return path


def test_a_save_keeps_the_acl(study):
    restrict(study, ACCESS)
    write_atomically(study, b"new")
    assert (study.read_bytes(), os.getxattr(study, ACCESS)) == (b"new", ACL)


def test_a_save_does_not_let_in_the_users_of_the_folders_default_acl(study):
    study.chmod(0o640)
    restrict(study.parent, DEFAULT)
    write_atomically(study, b"new")
    assert ACCESS not in os.listxattr(study)
    assert study.stat().st_mode & 0o777 == 0o640


def test_a_file_whose_acl_cannot_be_kept_is_not_replaced(study, monkeypatch):
    def deny(*arguments):
        raise OSError(errno.EPERM, "not permitted")

    restrict(study, ACCESS)
    monkeypatch.setattr(os, "setxattr", deny)
    with pytest.raises(Refusal) as caught:
        write_atomically(study, b"new")
    assert caught.value.findings[0].kind == "permissions_not_kept"
    assert [path.read_bytes() for path in study.parent.iterdir()] == [b"old"]


class Kernel32:
    """ReplaceFileW's two renames, of which the second may fail."""

    def __init__(self, succeeds):
        self.succeeds = succeeds

    def ReplaceFileW(self, replaced, replacement, backup, *flags):
        os.rename(replaced, backup)
        if self.succeeds:
            os.rename(replacement, replaced)
        return self.succeeds


def test_replacing_on_windows_leaves_no_backup(study):
    (new := study.with_name("new.tmp")).write_bytes(b"new")
    permissions._replace_on_windows(Kernel32(succeeds=True), new, study)
    assert {path: path.read_bytes() for path in study.parent.iterdir()} == {study: b"new"}


def test_replacing_on_windows_puts_the_old_file_back_if_it_stops_half_way(study):
    (new := study.with_name("new.tmp")).write_bytes(b"new")
    with pytest.raises(OSError):
        permissions._replace_on_windows(Kernel32(succeeds=False), new, study)
    assert study.read_bytes() == b"old"


@pytest.fixture
def modify_only(monkeypatch):
    """Saves as on a Windows share that lets the user change a file, but not its permissions."""
    denied = PermissionError(errno.EACCES, "Access is denied")
    denied.winerror = 5
    kernel32 = SimpleNamespace(ReplaceFileW=lambda *arguments: False)
    monkeypatch.setattr(permissions, "_last_windows_error", lambda: denied)
    monkeypatch.setattr(atomic, "replace_file", partial(permissions._replace_on_windows, kernel32))


@pytest.mark.parametrize("new", [b"n", b"much longer than the old"])
def test_on_a_share_that_grants_only_modify_the_same_file_is_rewritten(study, modify_only, new):
    identity = study.stat().st_ino
    write_atomically(study, new)
    assert {path: path.read_bytes() for path in study.parent.iterdir()} == {study: new}
    assert study.stat().st_ino == identity


@pytest.mark.parametrize(("failures", "left"), [(1, {b"old"}), (2, {b"new", b"torn"})])
def test_a_rewrite_that_is_cut_short_leaves_a_whole_copy(study, modify_only, monkeypatch, failures, left):
    overwrite, faults = permissions._overwrite, [OSError(errno.EIO, "lost")] * failures

    def torn(file, data):
        overwrite(file, b"torn" if faults else data)
        if faults:
            raise faults.pop()

    monkeypatch.setattr(permissions, "_overwrite", torn)
    with pytest.raises(Refusal):
        write_atomically(study, b"new")
    assert {path.read_bytes() for path in study.parent.glob("study*.nafld")} == left
