"""What the benchmark scripts share. Run each from the checkout, as `python -m benchmarks.NAME`."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

# A child's peak memory starts at its parent's, so a bare interpreter is the parent.
_WATCHER = """
import os, sys, time
began = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_megabytes: float


def parser_with_data(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    default = Path(__file__).parents[2] / "shared" / "data"
    parser.add_argument("--data", type=Path, default=default, help="the measuring data (default: ../shared/data)")
    return parser


def measure_process(command: Sequence[object]) -> Cost:
    """Wall time and peak resident memory of a whole process, on Linux."""
    done = subprocess.run([sys.executable, "-S", "-c", _WATCHER, *map(str, command)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stderr}")
    return Cost(*map(float, done.stdout.split()))


def alternating(commands: Sequence[Sequence[object]], repeats: int) -> list[list[Cost]]:
    """Each command's costs, run by turns with an empty folder as its last word."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(repeats + 1):
        for command, own in zip(commands, costs, strict=True):
            with tempfile.TemporaryDirectory() as folder:
                own.append(measure_process([*command, folder]))
    # The first round fills the file cache and numba's.
    return [each[1:] for each in costs]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
