"""Builds the wheel: the package in native/python, with the C library inside it.

H2FAST_NATIVE names a folder that already holds the library, such as artifacts/native. Otherwise it is compiled.
"""
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent


class BuildPackage(build_py):
    def run(self) -> None:
        if sys.platform != "linux":
            raise SystemExit("H2Fast's C library builds only on Linux.")
        super().run()
        # An editable install imports the package from the clone, so the library goes there.
        package = Path(ROOT / "native/python" if getattr(self, "editable_mode", False) else self.build_lib, "h2fast")
        if built := os.environ.get("H2FAST_NATIVE"):
            for file in {Path(built, "libh2fast.so"), *Path(built).glob("libh2fast-*.so"), *Path(built).glob("*.txt")}:
                shutil.copy(file, package)
        else:
            subprocess.run(["bash", ROOT / "native/build-library.sh", package], check=True)


class BinaryDistribution(Distribution):
    """The library is loaded by ctypes, so one wheel serves every Python on its platform."""

    def has_ext_modules(self) -> bool:
        return True

    def get_command_class(self, command: str) -> Any:
        usual: Any = super().get_command_class(command)
        if command != "bdist_wheel":
            return usual
        return type(command, (usual,), {"get_tag": lambda wheel: ("py3", "none", usual.get_tag(wheel)[2])})


setup(
    version=ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version", ""),
    packages=["h2fast"],
    package_dir={"": "native/python"},
    package_data={"h2fast": ["py.typed"]},
    include_package_data=False,
    distclass=BinaryDistribution,
    cmdclass={"build_py": BuildPackage},
    # The default is build/, which holds the build's own scripts.
    options={"build": {"build_base": "artifacts/python"}},
)
