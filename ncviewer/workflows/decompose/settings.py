"""How a matrix is read, decomposed and exported."""

from dataclasses import dataclass

from ncviewer.workflows.options import Settings, option
from ncviewer.workflows.solver_settings import SolverSettings

METHOD_NAMES = {"rpca": "Robust PCA", "completion": "Completion", "lrr": "Low-rank representation"}


@dataclass(frozen=True)
class DecomposeSettings(SolverSettings):
    method: str = option(
        "rpca",
        "Method",
        "Robust PCA finds wrong entries, and fills missing ones. Completion trusts every entry that is there. "
        "Low-rank representation (lrr) also sorts the samples into groups.",
        choices=tuple(METHOD_NAMES),
    )
    noisy: bool = option(
        False,
        "Allow for noise",
        "Robust PCA and completion: keep small noise in every entry out of L. Robust PCA keeps it out of E too.",
    )
    rescale: str = option(
        "none",
        "Rescale",
        "Give columns or rows in different units the same weight while solving. L and E keep the data's units.",
        choices=("none", "columns", "rows"),
    )
    samples: str = option("columns", "Samples are", "LRR: what is sorted into groups.", choices=("columns", "rows"))
    groups: int | None = option(None, "Groups", "LRR: how many groups there are.", minimum=1)
    noise: float | None = option(
        None,
        "Noise level",
        "The standard deviation of the noise to allow for, in the units that are solved in.",
        minimum=0,
        advanced=True,
    )
    max_rank: int | None = option(
        None, "Rank limit", "Robust PCA and completion: the largest rank of L.", minimum=1, unset="none", advanced=True
    )
    error_norm: str = option(
        "l21",
        "Error norm",
        "LRR: l21 where whole samples are wrong, and l1 where scattered entries are.",
        choices=("l21", "l1"),
        advanced=True,
    )

    def unused_options(self) -> set[str]:
        return {"noisy", "noise", "max_rank"} if self.method == "lrr" else {"samples", "groups", "error_norm"}


@dataclass(frozen=True)
class MatrixReading(Settings):
    """What a person says about a file that could be misread."""

    variable: str | None = option(None, "Variable", "Which of the matrices in a .mat or .npz file to read.")
    delimiter: str | None = option(
        None, "Delimiter", "What stands between a table's cells.", choices=("comma", "semicolon", "tab", "space", "bar")
    )
    decimal: str | None = option(None, "Decimal mark", "A table's decimal mark.", choices=("point", "comma"))
    header: str | None = option(None, "Header", "Whether a table's first row names the columns.", choices=("yes", "no"))
    row_labels: str | None = option(
        None, "Row labels", "Whether a table's first column names the rows.", choices=("yes", "no")
    )
    encoding: str | None = option(None, "Encoding", "A table's text encoding, such as cp1250 or shift_jis.")


@dataclass(frozen=True)
class MatrixExport(Settings):
    format: str | None = option(
        None, "Format", "The kind of file for each matrix.", choices=("npy", "csv", "mat"), unset="like the input"
    )
    tables: bool = option(
        True, "Tables", "Also write each row's and column's error, the singular values, and the solver's history."
    )
