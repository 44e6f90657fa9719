"""Builds the wheel: native/python/h2fast.py as a package, with the C library beside it.

H2FAST_NATIVE names a folder that already holds the library, such as artifacts/native. Otherwise it is compiled.
"""
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent


class BuildPackage(build_py):
    def run(self) -> None:
        if sys.platform != "linux":
            raise SystemExit("H2Fast's C library builds only on Linux.")
        package = Path(self.build_lib, "h2fast")
        package.mkdir(parents=True, exist_ok=True)
        if built := os.environ.get("H2FAST_NATIVE"):
            for library in {Path(built, "libh2fast.so"), *Path(built).glob("libh2fast-*.so")}:
                shutil.copy(library, package)
        else:
            subprocess.run(["bash", ROOT / "native/build-library.sh", package], check=True)
        shutil.copy(ROOT / "native/python/h2fast.py", package / "__init__.py")
        (package / "py.typed").touch()


setup(
    version=ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version", ""),
    packages=["h2fast"],
    package_dir={"h2fast": "native/python"},
    cmdclass={"build_py": BuildPackage},
    options={
        # The default is build/, which holds the build's own scripts.
        "build": {"build_base": "artifacts/python"},
        # The library is loaded by ctypes, so one wheel serves every Python on the platform.
        "bdist_wheel": {"plat_name": sysconfig.get_platform()},
    },
)
