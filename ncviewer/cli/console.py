"""Messages and progress bars, all on standard error."""

import sys
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from ncviewer.workflows.progress import Progress, Work

T = TypeVar("T")

_WITH_TOTAL = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
_WITHOUT_TOTAL = "{desc}: {elapsed}{postfix}"


def tell(message: str) -> None:
    print(f"ncviewer: {message}", file=sys.stderr)


def tell_notes(notes: Iterable[str], warnings: Container[str]) -> None:
    for note in notes:
        tell("warning: " * (note in warnings) + note)


def run_with_progress(work: "Work[T]") -> T:
    """Shows a bar for each stage, and gives the work's result."""
    from tqdm import tqdm

    from engine.running import finish

    tqdm.monitor_interval = 0  # its watching thread would outlive the command
    bar: Any = None

    def show(progress: "Progress") -> None:
        nonlocal bar
        if bar is None or bar.desc != progress.stage or progress.done < bar.n:
            if bar is not None:
                bar.close()
            # A log file needs far fewer updates than a terminal.
            pause = 0.1 if sys.stderr.isatty() else 5
            layout = _WITH_TOTAL if progress.total else _WITHOUT_TOTAL
            bar = tqdm(
                desc=progress.stage, total=progress.total, leave=False, mininterval=pause, miniters=0, bar_format=layout
            )
        bar.total = progress.total
        if progress.iteration is not None:
            bar.set_postfix_str(f"residual {progress.iteration.residual:.1e}", refresh=False)
        bar.update(progress.done - bar.n)

    try:
        return finish(work, show)
    finally:
        if bar is not None:
            bar.close()
