"""Reruns the paper's experiments, with its stated parameters and with our defaults. Every run is seeded."""

import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.measuring import parser_with_data
from benchmarks.paper import clustering, completion, decomposition
from benchmarks.paper.protocol import Run
from engine import ConvergenceWarning

EXPERIMENTS = {
    "II": completion.random_matrices,  # and Table III
    "IV": completion.photos,
    "V": decomposition.random_matrices,  # and Fig. 5
    "VI": decomposition.faces,
    "VII": clustering.subspaces,  # and Fig. 8
    "VIII": clustering.faces,
}


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=EXPERIMENTS, help="by table; II includes III, V Fig. 5, VII Fig. 8"
    )
    parser.add_argument("--full", action="store_true", help="as many trials and variants as the paper ran")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="draw Figs. 5 and 8 there")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    run = Run(arguments.data, arguments.seed, arguments.full, arguments.figures)
    # The paper stops at fixed iteration counts; the tables show where that leaves the error.
    warnings.simplefilter("ignore", ConvergenceWarning)
    with threadpool_limits(1):  # these matrices are too small for threads to help
        for name in arguments.only or EXPERIMENTS:
            EXPERIMENTS[name](run)


if __name__ == "__main__":
    main()
