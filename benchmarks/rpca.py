"""engine.robust_pca against pyrpca and rpca, on the first 400 grey frames of vtest.avi at 192×144."""

import contextlib
import io
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyrpca
import rpca

import engine
from benchmarks.measuring import parser_with_data, print_table
from engine.running import core_count
from ncviewer.media.footage import open_footage

TOLERANCE = 1e-4
ARRAYS_MOVED = 4  # an iteration reads D and two copies of T, and writes one of them


def timed(solve, repeats):
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            result = solve()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def ours(D, **options):
    result = engine.robust_pca(D, tol=TOLERANCE, **options)
    return result.low_rank, result.sparse, result.history


def alternating_projections(D):
    model = rpca.RobustPCA(n_components=2, tol=TOLERANCE, verbose=False).fit(D)
    return model.L_ + model.mean_, model.S_


def memory_bandwidth(like):
    """Bytes a second for a += b on all cores, over arrays too large for any cache."""
    pairs = [(np.ones(2 * like.size, np.float32), np.ones(2 * like.size, np.float32)) for _ in range(core_count())]
    with ThreadPoolExecutor() as pool:
        seconds, _ = timed(lambda: list(pool.map(lambda pair: np.add(*pair, out=pair[0]), pairs)), 9)
    return 3 * sum(first.nbytes for first, _ in pairs) / seconds


def main():
    data = parser_with_data(__doc__).parse_args().data
    frames = open_footage(data / "clips" / "vtest.avi").frames(range(400), size=(192, 144), grey=True)
    D = np.stack([frame.ravel() for frame in frames], axis=1).astype(np.float32) / 255
    ours(D[:500])  # loads the compiled kernels
    runs = {
        "ncviewer": timed(lambda: ours(D), 15),
        "ncviewer, no momentum": timed(lambda: ours(D, momentum=False), 7),
        "ncviewer, convex": timed(lambda: ours(D, surrogate="nuclear"), 7),
        "rpca, rank 2": timed(lambda: alternating_projections(D), 3),
        "pyrpca": timed(lambda: pyrpca.rpca_pcp_ialm(D, len(D) ** -0.5, tol=TOLERANCE, verbose=False), 3),
    }
    reference, exact = runs["pyrpca"][1][0], D.astype(float)
    rows = []
    for name, (seconds, (L, E, *_)) in runs.items():
        residual = np.linalg.norm(exact - L - E) / np.linalg.norm(exact)
        apart = np.linalg.norm(L - reference) / np.linalg.norm(reference)
        rows.append((name, f"{seconds:.2f}", f"{seconds / runs['ncviewer'][0]:.1f}", f"{residual:.1e}", f"{apart:.2%}"))
    print_table(("Solver", "Seconds", "Time ÷ ours", "True residual", "L from pyrpca's"), rows)

    peak, history = memory_bandwidth(D), runs["ncviewer"][1][2]
    lengths = np.diff([row.seconds for row in history])
    rows = []
    for name, seconds in (("Quickest", lengths.min()), ("Median", np.median(lengths))):
        rate = ARRAYS_MOVED * D.nbytes / seconds
        rows.append((name, f"{1e3 * seconds:.1f}", f"{rate / 1e9:.1f}", f"{rate / peak:.0%}"))
    print_table((f"Iteration, of {len(history)}", "ms", "GB/s", f"Of the {peak / 1e9:.1f} GB/s measured"), rows)


if __name__ == "__main__":
    main()
