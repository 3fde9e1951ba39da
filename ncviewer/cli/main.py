"""Chooses between the window and a sub-command, and turns failures into messages and exit statuses."""

import argparse
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ncviewer.cli.console import tell
from ncviewer.cli.process import own_process
from ncviewer.errors import InputError
from ncviewer.failures import explain
from ncviewer.kernel_cache import COMPILE_FLAG, choose_cache
from ncviewer.version import __version__

# Each names a module here with `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "separate": "split footage into background and foreground",
    "scan": "find the events in long footage, or in many files",
    "cluster": "sort photos by person, or other pictures by kind, and flag outliers",
    "restore": "fill missing pixels, or remove sparse noise, shadows and glare",
    "decompose": "split any matrix into a low-rank part and its errors",
    "export": "write the result of a saved project, with its edits",
    "models": "list the pretrained models, or download them",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        with own_process():
            return main(sys.argv[1:])
    words = list(argv)
    choose_cache()
    if words[:1] == [COMPILE_FLAG]:
        from ncviewer.workflows.warming import compile_kernels

        compile_kernels(*words[1:2])
        return 0
    if words and words[0] in COMMANDS:
        return _run_command(words[0], words[1:])
    path = _window_parser().parse_args(words).path
    if path is not None and not path.exists():
        tell(f"error: {path} does not exist. The commands are {', '.join(COMMANDS)}.")
        return 2
    from ncviewer.ui.application import run_window

    return run_window(path)


def _window_parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<11}{summary}" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="ncviewer",
        usage="ncviewer [PATH]\n       ncviewer COMMAND ...",
        description="Take videos, photo sets and matrices apart. With no command, open the window.",
        epilog=f"commands:\n{listing}\n\nSee `ncviewer COMMAND --help` for a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "path", nargs="?", type=Path, metavar="PATH", help="a video, folder, image, matrix or saved project"
    )
    parser.add_argument("--version", action="version", version=f"ncviewer {__version__}")
    return parser


def _run_command(name: str, words: list[str]) -> int:
    command = import_module(f"ncviewer.cli.{name}")
    parser = argparse.ArgumentParser(prog=f"ncviewer {name}", description=COMMANDS[name].capitalize() + ".")
    command.add_arguments(parser)
    # A plain kill then cleans up unfinished output, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return command.run(parser.parse_args(words))
    except KeyboardInterrupt:
        tell("cancelled.")
        return 1
    except Exception as error:
        from engine.solvers import ProblemError

        tell(f"error: {explain(error)}")
        return 2 if isinstance(error, InputError | ProblemError) else 1
    finally:
        signal.signal(signal.SIGTERM, previous)
