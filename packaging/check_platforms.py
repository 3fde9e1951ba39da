"""Downloads the pinned wheels for each supported system, with its oldest and newest Python, to show that they exist."""

import argparse
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from platforms import SUPPORTED

HERE = Path(__file__).resolve().parent


def applying(lines, environment):
    """pip would judge the markers by the machine that it runs on."""
    requirements = (Requirement(line) for line in lines if line.strip() and not line.startswith("#"))
    return [
        f"{each.name}{each.specifier}" for each in requirements if not each.marker or each.marker.evaluate(environment)
    ]


def wheel_tags(system, machine, oldest):
    if system == "linux":
        return [f"manylinux_2_{minor}_{machine}" for minor in range(oldest[1], 4, -1)] + [f"manylinux2014_{machine}"]
    return [f"win_{machine}" if system == "win32" else f"macosx_{oldest[0]}_0_{machine}"]


def download(system, machine, python, scratch):
    """Gives pip's complaint, if it has one."""
    environment = {
        "sys_platform": system,
        "platform_machine": machine.upper() if system == "win32" else machine,
        "python_version": f"3.{python}",
    }
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = applying(project["dependencies"], environment)
    pins = scratch / "constraints.txt"
    pins.write_text("\n".join(applying((HERE / "constraints.txt").read_text().splitlines(), environment)))
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:", f"--dest={scratch}"]
    command += [f"--platform={tag}" for tag in wheel_tags(system, machine, SUPPORTED[system, machine][0])]
    done = subprocess.run(
        [*command, f"--python-version=3.{python}", "-c", pins, *wanted], capture_output=True, text=True
    )
    return done.stderr.strip() if done.returncode else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every-python", action="store_true", help="also those between the oldest and the newest")
    is_thorough, failed = parser.parse_args().every_python, False
    for (system, machine), (_, pythons) in SUPPORTED.items():
        with tempfile.TemporaryDirectory() as scratch:
            for python in pythons if is_thorough else (pythons[0], pythons[-1]):
                complaint = download(system, machine, python, Path(scratch))
                print(f"{system} {machine}, Python 3.{python}: {complaint or 'all wheels exist'}", flush=True)
                failed |= complaint is not None
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
