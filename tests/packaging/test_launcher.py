import subprocess
import sys

import pytest

import launcher
import system_packages
from commands import ROOT, Failure
from environment import Environment


@pytest.fixture
def launch(monkeypatch, tmp_path):
    """Launch with or without a screen, and give the command and the variables that were handed over."""

    def launch(*arguments, screen):
        handed = []
        monkeypatch.setattr(launcher, "has_screen", lambda: screen)
        monkeypatch.setattr(system_packages, "missing_qt_libraries", list)
        monkeypatch.setattr(launcher, "hand_over", lambda command, cwd=None, env=None: handed.append((command, env)))
        launcher.launch(Environment(tmp_path), arguments)
        [(command, variables)] = handed
        return [command[0].stem, *command[1:]], variables or {}

    return launch


def test_with_a_screen_the_window_opens_on_the_given_file(launch):
    assert launch("a b.nafld", screen=True) == (["python", "-m", "nafld_gui", "a b.nafld"], {})


@pytest.mark.parametrize(("arguments", "command"), [((), ["example"]), (("mine.csv",), ["analyse", "mine.csv"])])
def test_with_no_screen_it_says_so_and_analyses(launch, capsys, arguments, command):
    assert launch(*arguments, screen=False) == (["nafld", *command, "--out", "nafld-results"], {})
    assert "no screen" in capsys.readouterr().err


def test_the_self_test_runs_offscreen_with_no_screen(launch):
    assert launch("--self-test", "out", screen=False) == (
        ["python", "-m", "nafld_gui", "--self-test", "out"],
        {"QT_QPA_PLATFORM": "offscreen"},
    )


def test_further_arguments_go_to_pytest(launch):
    assert launch("test", "-k", "fit", screen=False)[0] == ["python", "-m", "pytest", "-k", "fit"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux finds its screen through these variables")
def test_a_wayland_screen_counts_only_if_its_socket_is_there(monkeypatch, tmp_path):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    assert not launcher.has_screen()
    (tmp_path / "wayland-0").touch()
    assert launcher.has_screen()


@pytest.mark.parametrize("qt_starts", [True, False])
def test_libraries_that_cannot_be_installed_are_named_if_qt_needs_them(monkeypatch, tmp_path, qt_starts):
    monkeypatch.setattr(system_packages, "missing_qt_libraries", lambda: ["libxcb-cursor.so.0"])
    monkeypatch.setattr(system_packages, "install", lambda packages, purpose: False)
    monkeypatch.setattr(launcher, "succeeds", lambda *command, env: qt_starts)
    if qt_starts:
        launcher.prepare_qt(Environment(tmp_path), {})
    else:
        with pytest.raises(Failure, match="sudo apt-get install libxcb-cursor0"):
            launcher.prepare_qt(Environment(tmp_path), {})


@pytest.mark.skipif(sys.platform != "linux", reason="apt is Linux's")
@pytest.mark.parametrize(
    ("user", "programs", "first_word"),
    [(0, {"apt-get"}, "env"), (1000, {"apt-get", "sudo"}, "sudo"), (1000, {"apt-get"}, None), (0, {"sudo"}, None)],
)
def test_packages_are_installed_as_root_or_through_sudo_and_named(monkeypatch, capsys, user, programs, first_word):
    commands = []
    monkeypatch.setattr("os.geteuid", lambda: user)
    monkeypatch.setattr("shutil.which", lambda program: program in programs)
    monkeypatch.setattr(system_packages, "run", lambda *command, capture: commands.append(command))
    assert system_packages.install(["libegl1"], "the window") == bool(first_word)
    assert [(command[0], command[-1]) for command in commands[1:]] == ([(first_word, "libegl1")] if first_word else [])
    assert ("libegl1" in capsys.readouterr().err) == bool(first_word)


def test_an_old_python_gets_a_plain_message():
    pretend = "import runpy, sys; sys.version_info = (3, 10, 0); runpy.run_path(sys.argv[1], run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", pretend, ROOT / "run.py"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("NAFLD Progression needs Python 3.11 or later")
