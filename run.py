#!/usr/bin/env python3
"""Sets ncviewer up in .venv beside this file, if that is not yet done, and starts it.

python3 run.py [ARGUMENTS]            the window, or a command
python3 run.py --vision [ARGUMENTS]   the same, after adding torch, transformers and the pretrained models
python3 run.py --test [OPTIONS]       the checks and the tests; options go to pytest
"""

import hashlib
import os
import runpy
import shlex
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
NO_WINDOW = ("separate", "scan", "cluster", "restore", "decompose", "export", "models", "-h", "--help", "--version")
COMPILE = ("-P", "-m", "ncviewer", "--compile-kernels")
CHECKS = (
    COMPILE,  # beside the others, since each takes only one core
    ("-m", "ruff", "check", "."),
    ("-m", "ruff", "format", "--check", "."),
    *(("-m", "mypy", f"--platform={each}", f"--cache-dir=.mypy_cache/{each}") for each in ("linux", "win32", "darwin")),
    ("-c", "from importlinter.cli import lint_imports_command as main; main()"),
)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ncviewer needs Python 3.11 or newer.")
    with_vision = arguments[:1] == ["--vision"]
    arguments = arguments[with_vision:]
    testing = arguments[:1] == ["--test"]
    if not arguments or arguments[0] not in NO_WINDOW:
        install_system_libraries(with_x11=not testing)
    install("faces,dask,test" if testing else "", compiles=not testing)
    if with_vision or testing:
        add_vision()
    if testing:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            failures = list(pool.map(lambda check: subprocess.call([PYTHON, *check], cwd=ROOT), CHECKS))
        tested = subprocess.call([PYTHON, "-m", "pytest", *(arguments[1:] or ["-n", "auto"])], cwd=ROOT)
        return int(any(failures) or bool(tested))
    # -P keeps a folder called `engine` in the working folder from being imported.
    command = [str(PYTHON), "-P", "-m", "ncviewer", *arguments]
    return wait_for(command) if os.name == "nt" else os.execv(PYTHON, command)


def wait_for(command):
    """Ctrl-C reaches both processes. This one must outlast the other's clean-up, and not kill it."""
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def install(extras, compiles):
    recipe = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + os.fsencode(ROOT)
    stamp = VENV / f"installed-{extras}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if stamp.exists():
        return
    platforms = runpy.run_path(str(ROOT / "packaging" / "platforms.py"))
    if objection := platforms["objection"](*platforms["this_system"]()):
        sys.exit(objection)
    say("Installing ncviewer. This takes a few minutes, once.")
    if not (PYTHON.exists() and works(PYTHON, "-m", "pip", "--version")):
        need(sys.executable, "-m", "venv", VENV, advice="On Debian or Ubuntu, run: sudo apt-get install python3-venv")
    # Building a dependency from source would take long, and then fail for want of a compiler.
    pins = "--only-binary=:all:", "--constraint", CONSTRAINTS
    need(PYTHON, "-m", "pip", "install", "--quiet", *pins, "--editable", f"{ROOT}[{extras}]" if extras else ROOT)
    if compiles:
        say("Compiling the solvers for this processor.")
        need(PYTHON, *COMPILE)
    stamp.touch()


def add_vision():
    """The app works without it, so a failure is told and the start goes on."""
    extra = runpy.run_path(str(ROOT / "ncviewer" / "media" / "models" / "vision_extra.py"))
    if objection := extra["objection"]():
        say(objection)
        return
    stamp = VENV / f"vision-{hashlib.sha256(CONSTRAINTS.read_bytes()).hexdigest()[:12]}"
    if not stamp.exists():
        say(f"Installing torch and transformers, about {extra['download_size']() / 1e6:,.0f} MB.")
        for *first_tries, last_try in extra["pip_steps"]():
            if not any(works(PYTHON, *words) for words in first_tries) and not works_aloud(PYTHON, *last_try):
                say("torch and transformers could not be installed, so the vision models will not be used.")
                return
        stamp.touch()
    works_aloud(PYTHON, "-P", "-m", "ncviewer", "models", "--download")


def install_system_libraries(with_x11):
    libraries = runpy.run_path(str(ROOT / "ncviewer" / "ui" / "system_libraries.py"))
    command = libraries["install_command"](with_x11)
    if command is None:
        return
    if command.startswith("apt-get"):
        command = f"apt-get update && {command}"
    as_root = ["sh", "-c", command]
    if os.geteuid() != 0:
        # Without a terminal, sudo could not ask for the password.
        as_root = ["sudo", *([] if sys.stdin.isatty() else ["-n"]), *as_root]
    say(f"Qt needs system libraries that are missing: {shlex.join(as_root)}")
    if shutil.which(as_root[0]):
        subprocess.call(as_root, stdout=sys.stderr)
    if libraries["install_command"](with_x11) is not None:
        sys.exit(f"Run this as root, and then start again:\n  {command}")


def works(*command):
    return subprocess.call(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0


def works_aloud(*command):
    return subprocess.call(command, stdout=sys.stderr) == 0


def need(*command, advice=""):
    if not works_aloud(*command):
        sys.exit(f"This step of the set-up failed: {shlex.join(map(str, command))}\n{advice}".strip())


def say(message):
    print(message, file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
