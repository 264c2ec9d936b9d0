import os
import shutil

import pytest

import environment
from commands import Failure
from environment import Environment


class Project:
    """A real record on disk, with stand-ins for venv and pip, which are slow and need the network."""

    def __init__(self, folder, monkeypatch):
        self.requirements = folder / "pyproject.toml"
        self.requirements.write_text("numpy")
        self.environment = Environment(folder / "my venv é")
        self.steps = []
        monkeypatch.setattr(environment, "succeeds", lambda python, *arguments: python.exists())
        monkeypatch.setattr(Environment, "_create", lambda _: self.create())

    @property
    def library(self):
        packages = "Lib/site-packages" if os.name == "nt" else "lib/python3.11/site-packages"
        return self.environment.folder / packages / "numpy"

    def create(self):
        self.steps.append("create")
        self.environment.python.parent.mkdir(parents=True, exist_ok=True)
        self.environment.python.touch()

    def install(self):
        self.steps.append("install")
        self.library.mkdir(parents=True, exist_ok=True)
        (self.library / "__init__.py").touch()

    def ensure(self):
        self.steps = []
        self.environment.ensure(self.requirements, self.install)
        return self.steps


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path, monkeypatch)
    assert project.ensure() == ["create", "install"]
    return project


def test_a_second_start_does_nothing(project):
    assert project.ensure() == []


def test_changed_requirements_are_installed_into_the_same_environment(project):
    project.requirements.write_text("numpy scipy")
    assert project.ensure() == ["install"]


def test_an_environment_whose_python_is_gone_is_made_again(project):
    project.environment.python.unlink()
    assert project.ensure() == ["create", "install"]


def test_an_environment_that_lost_a_library_is_made_again(project):
    shutil.rmtree(project.library)
    assert project.ensure() == ["create", "install"]


def test_a_moved_environment_is_installed_again(project):
    project.environment = Environment(project.environment.folder.rename(project.requirements.with_name("moved")))
    assert project.ensure() == ["install"]


def test_a_failed_install_says_what_to_do_and_is_tried_again(project):
    def fail():
        raise Failure("pip failed")

    project.requirements.write_text("numpy scipy")
    with pytest.raises(Failure, match="internet connection"):
        project.environment.ensure(project.requirements, fail)
    project.requirements.write_text("numpy")
    assert project.ensure() == ["install"]
