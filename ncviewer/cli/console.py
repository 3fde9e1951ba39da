"""Messages and progress bars, all on standard error."""

import sys
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from ncviewer.workflows.progress import Progress, Work

T = TypeVar("T")


def tell(message: str) -> None:
    print(f"ncviewer: {message}", file=sys.stderr)


def run_with_progress(work: "Work[T]") -> T:
    """Shows a bar for each stage, and gives the work's result."""
    from tqdm import tqdm

    from engine._steps import finish

    bar: Any = None

    def show(progress: "Progress") -> None:
        nonlocal bar
        if bar is None or bar.desc != progress.stage or progress.done < bar.n:
            if bar is not None:
                bar.close()
            # A log file needs far fewer updates than a terminal.
            bar = tqdm(desc=progress.stage, unit="", leave=False, mininterval=0.1 if sys.stderr.isatty() else 5)
        bar.total = progress.total
        if progress.iteration is not None:
            bar.set_postfix_str(f"residual {progress.iteration.residual:.1e}", refresh=False)
        bar.update(progress.done - bar.n)

    try:
        return finish(work, show)
    finally:
        if bar is not None:
            bar.close()
