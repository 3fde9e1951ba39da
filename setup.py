"""The one thing that pyproject.toml cannot say: the packages are those found, and resources/ under another name."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["engine*", "ncviewer*"]), "ncviewer.resources"],
    package_dir={"ncviewer.resources": "resources"},
)
