"""Compiles the kernels before their first use, in a process of its own, since a compiler cannot be interrupted."""

import subprocess
import sys
from contextlib import suppress

from ncviewer.kernel_cache import COMPILE_FLAG, kernel_folder
from ncviewer.workflows.progress import Progress, Work

# For each workflow: the kernel that its small job compiles last, and about how many it compiles.
_KERNELS = {
    "separate": ("unmixing._unmixed", 30),
    "restore": ("tracing.trace_lines", 12),
    "decompose": ("kernels.unpack_rows", 4),
}
_POLL_SECONDS = 0.1


def compiling(workflow: str) -> Work[None]:
    """Nothing, if that was done before. Should it fail, the kernels are compiled as they are needed."""
    (last, count), cache = _KERNELS[workflow], kernel_folder()

    def compiled() -> list[str]:
        return [each.name for each in cache.rglob(f"*.py{sys.version_info[0]}{sys.version_info[1]}.nbi")]

    before = compiled()
    if any(name.startswith(last) for name in before):
        return
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "ncviewer"]
    with suppress(OSError), subprocess.Popen([*program, COMPILE_FLAG, workflow], stderr=subprocess.DEVNULL) as compiler:
        try:
            while compiler.poll() is None:
                yield Progress("Preparing for its first use", min(len(compiled()) - len(before), count - 1), count)
                with suppress(subprocess.TimeoutExpired):
                    compiler.wait(_POLL_SECONDS)
        finally:
            compiler.kill()
