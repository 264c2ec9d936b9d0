import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from core.files import atomic
from core.files.atomic import write_atomically, write_together
from core.model.findings import Refusal

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and links")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "étude 1.csv"
    path.write_bytes(b"old")
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refusal_of(files):
    with pytest.raises(Refusal) as caught:
        write_together(files)
    return caught.value.findings[0]


def test_writes_new_and_old_files_and_leaves_nothing_else(old, tmp_path):
    write_together({old: b"one", str(tmp_path / "new.csv"): b"two"})
    assert contents(tmp_path) == {old.name: b"one", "new.csv": b"two"}


@posix_only
def test_keeps_permissions_and_writes_through_a_link(old, tmp_path):
    old.chmod(0o640)
    link = tmp_path / "link.csv"
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert old.read_bytes() == b"new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


@posix_only
def test_a_new_file_has_ordinary_permissions_and_may_have_the_longest_name(old):
    path = old.with_name("x" * 255)
    write_atomically(path, b"new")
    assert path.stat().st_mode == old.stat().st_mode


def test_a_read_only_file_stops_all_of_the_files(old, tmp_path):
    old.chmod(0o444)
    assert refusal_of({tmp_path / "first.csv": b"new", old: b"new"}).kind == "read_only_file"
    assert contents(tmp_path) == {old.name: b"old"}


@pytest.mark.parametrize(
    ("name", "kind"), [("gone/a.csv", "missing_folder"), (".", "not_a_file"), ("a\0b.csv", "bad_file_name")]
)
def test_refuses_a_path_that_cannot_be_a_file(tmp_path, name, kind):
    assert refusal_of({tmp_path / name: b"new"}).kind == kind
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("step", "code", "kind", "remedy"),
    [
        ("fsync", errno.ENOSPC, "disk_full", "Free some space"),
        ("open", errno.EACCES, "read_only_folder", "Choose another folder"),
        ("open", errno.EROFS, "read_only_folder", "Choose another folder"),
        ("replace_file", errno.EBUSY, "file_in_use", "Close it there"),
        ("fsync", errno.EIO, "write_failed", "Try again"),
    ],
)
def test_a_failure_names_the_file_and_the_remedy_and_loses_nothing(old, monkeypatch, step, code, kind, remedy):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(atomic if step == "replace_file" else os, step, fail)
        finding = refusal_of({old: b"new"})
    assert finding.kind == kind
    assert old.name in finding.message
    assert remedy in finding.message
    assert contents(old.parent) == {old.name: b"old"}


def test_a_file_held_by_excel_puts_back_the_files_already_replaced(old, tmp_path, monkeypatch):
    held, replace = tmp_path / "held.csv", os.replace
    held.write_bytes(b"held")

    def as_windows(source, target):
        if Path(target).name == held.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(atomic, "_RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(atomic, "replace_file", as_windows)
    assert refusal_of({old: b"new", tmp_path / "fresh.csv": b"new", held: b"new"}).kind == "file_in_use"
    assert contents(tmp_path) == {old.name: b"old", held.name: b"held"}


def test_a_kill_in_the_middle_leaves_the_old_file(old):
    script = (
        "import os, sys; from core.files.atomic import write_atomically\n"
        "os.fsync = lambda file: (print('writing', flush=True), input())\n"
        "write_atomically(sys.argv[1], b'new')"
    )
    root = Path(atomic.__file__).parents[2]
    with subprocess.Popen(
        [sys.executable, "-c", script, old], cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        assert writer.stdout.readline().strip() == b"writing"
        writer.kill()
        writer.wait()
    assert old.read_bytes() == b"old"


def fail_as_windows(monkeypatch, code, times):
    errors = [OSError(errno.EINVAL, "Invalid argument") for _ in range(times)]

    def replace(source, target):
        if errors:
            errors[-1].winerror = code
            raise errors.pop()
        os.replace(source, target)

    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(atomic, "_RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(atomic, "replace_file", replace)


@pytest.mark.parametrize("code", [32, 1175, 1176, 1177])
def test_a_passing_error_on_windows_is_tried_again(old, monkeypatch, code):
    fail_as_windows(monkeypatch, code, times=2)
    write_atomically(old, b"new")
    assert contents(old.parent) == {old.name: b"new"}


@pytest.mark.parametrize(
    ("code", "kind"),
    [(1175, "file_in_use"), (59, "network_lost"), (64, "network_lost"), (123, "bad_file_name"), (1, "write_failed")],
)
def test_a_lasting_error_on_windows_is_given_its_own_cause(old, monkeypatch, code, kind):
    fail_as_windows(monkeypatch, code, times=9)
    assert refusal_of({old: b"new"}).kind == kind
