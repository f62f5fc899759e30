"""Build for pip. colcon uses CMakeLists.txt instead."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

SHARED = ("package.xml", "CMakeLists.txt", "config/*.*", "config/maps/*", "msg/**/*.*")


class BuildWithShare(build_py):
    """Put the scenarios, and what it takes to build the messages, inside the package."""

    def run(self) -> None:
        super().run()
        for source in (path for pattern in SHARED for path in Path().glob(pattern)):
            target = Path(self.build_lib, "distneursls_ros", "share", source)
            self.mkpath(str(target.parent))
            self.copy_file(str(source), str(target))


setup(
    version=ElementTree.parse("package.xml").findtext("version"),
    packages=find_packages(include=["distneursls_ros*"]),
    package_data={"distneursls_ros": ["py.typed"], "": ["*.html", "*.js", "*.css"]},
    cmdclass={"build_py": BuildWithShare},
)
