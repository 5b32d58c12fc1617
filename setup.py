# SPDX-License-Identifier: GPL-2.0
"""The two things that pyproject.toml cannot say: the version, and that the source comes along.

The tools build the module and boot guests, so an installed package needs the project's source.
"""
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithSource(build_py):
    def run(self) -> None:
        super().run()
        if not getattr(self, "editable_mode", False):
            source = Path(self.build_lib, "slub_alt/source")
            shutil.rmtree(source, ignore_errors=True)
            subprocess.run(["scripts/install", "--source", source], check=True)


setup(version=re.findall(r'PACKAGE_VERSION="(.*)"', Path("dkms.conf").read_text())[0],
      cmdclass={"build_py": BuildWithSource})
