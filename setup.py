"""Ship docs/ in the wheel as resources/manual, where Help reads it. Everything else is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithManual(build_py):
    def run(self):
        if self.editable_mode:
            return
        # setuptools would otherwise ship modules and pages that an earlier build left and that are since deleted.
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()
        shutil.copytree("docs", Path(self.build_lib, "resources", "manual"))


setup(cmdclass={"build_py": BuildWithManual})
