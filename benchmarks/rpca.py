"""engine.robust_pca against pyrpca and rpca, on grey frames as columns: speed, and what each solver gives for it."""

import contextlib
import io
import statistics
import time

import numpy as np
import pyrpca
import rpca

import engine
from benchmarks.measuring import parser_with_data, print_table
from ncviewer.media.footage import open_footage

TOLERANCE = 1e-4
ROUNDS = 3  # each solver runs in every round, so that a slow spell of the machine falls on all
OUR_RUNS = 5  # in a round
OURS = {
    "ncviewer": {},
    "ncviewer, no momentum": {"momentum": False},
    "ncviewer, convex": {"surrogate": "nuclear"},
    'ncviewer, `noise="auto"`': {"noise": "auto"},
    "ncviewer, `shortcut=True`": {"shortcut": True},
}
TUNED_ON = (
    "clips/traffic_camera.mp4",
    "clips/car-detection.mp4",
    "clips/one-by-one-person-detection.mp4",
    "video/highway/input",
    "video/office/input",
    "video/canoe/input",
)
HELD_OUT = ("video/traffic/input", "video/daylight/input", "hard/wind/input", "hard/board/input", "tracks/fish.mp4")


def as_matrix(path, count, size):
    footage = open_footage(path)
    frames = footage.frames(range(min(count, footage.frame_count)), size=size, grey=True)
    return np.stack([frame.ravel() for frame in frames], axis=1).astype(np.float32) / 255


def ours(D, **options):
    result = engine.robust_pca(D, tol=TOLERANCE, **options)
    return result.low_rank, result.sparse


def inexact_alm(D):
    return pyrpca.rpca_pcp_ialm(D, len(D) ** -0.5, tol=TOLERANCE, verbose=False)


def alternating_projections(D):
    model = rpca.RobustPCA(n_components=2, tol=TOLERANCE, verbose=False).fit(D)
    return model.L_ + model.mean_, model.S_


def measure(D, solvers, rounds):
    """For each solver: the median time, L's rank, E's share of non-zeros, the objective and the residual."""
    times, found = {name: [] for name in solvers}, {}
    for _ in range(rounds):
        for name, solve in solvers.items():
            for _ in range(OUR_RUNS if name.startswith("ncviewer") else 1):
                began = time.perf_counter()
                with contextlib.redirect_stdout(io.StringIO()):
                    parts = solve(D)
                times[name].append(time.perf_counter() - began)
            found[name] = found.get(name) or quality(D, *parts)
    return {name: (statistics.median(times[name]), *found[name]) for name in solvers}


def quality(D, L, E):
    D, L = D.astype(float), L.astype(float)
    sigma = np.linalg.svd(L, compute_uv=False)
    # With all of D − L counted as E, so that no solver gains by what it leaves unexplained.
    objective = sigma.sum() + np.abs(D - L).sum() / np.sqrt(len(D))
    rank = np.count_nonzero(sigma > 10 * np.finfo(np.float32).eps * sigma[0])
    return rank, np.mean(E != 0), objective, np.linalg.norm(D - L - E) / np.linalg.norm(D)


def all_solvers(data):
    D = as_matrix(data / "clips" / "vtest.avi", 400, (192, 144))
    ours(D)  # loads the compiled kernels
    solvers = {name: lambda D, options=options: ours(D, **options) for name, options in OURS.items()}
    runs = measure(D, solvers | {"rpca, rank 2": alternating_projections, "pyrpca": inexact_alm}, ROUNDS)
    peer_seconds, _, _, peer_objective, _ = runs["pyrpca"]
    rows = [
        (
            name,
            f"{seconds:.2f}",
            f"{peer_seconds / seconds:.1f}×",
            str(rank),
            f"{share:.1%}",
            f"{objective / peer_objective - 1:+.2%}",
            f"{residual:.1e}",
        )
        for name, (seconds, rank, share, objective, residual) in runs.items()
    ]
    print_table(("Solver", "Seconds", "Speed", "Rank", "Non-zeros in E", "Objective", "Residual"), rows)


def other_clips(data):
    solvers = {
        "pyrpca": inexact_alm,
        "ncviewer": ours,
        "ncviewer, convex": lambda D: ours(D, surrogate="nuclear"),
        "ncviewer, noise": lambda D: ours(D, noise="auto"),
    }
    rows = []
    for name in TUNED_ON + HELD_OUT:
        peer, default, convex, noisy = measure(as_matrix(data / name, 300, (160, 120)), solvers, 1).values()
        label = name.removesuffix("/input").split("/")[1] + (", held out" if name in HELD_OUT else "")
        speed, shares = f"{peer[0] / default[0]:.0f}×", (f"{each[2]:.0%}" for each in (default, peer))
        rows.append((label, speed, *shares, f"{convex[3] / peer[3] - 1:+.2%}", f"{noisy[1]}, {noisy[2]:.0%}"))
    print_table(("Clip", "Speed", "Non-zeros", "pyrpca's", "Convex objective", "With noise: rank, non-zeros"), rows)


def main():
    data = parser_with_data(__doc__).parse_args().data
    all_solvers(data)
    other_clips(data)


if __name__ == "__main__":
    main()
