"""`ncviewer cluster`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ncviewer.cli.console import run_with_progress, tell
from ncviewer.cli.flags import add_flags, settings_from
from ncviewer.cli.outputs import Outputs, add_output_arguments, new_project
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings

if TYPE_CHECKING:
    from ncviewer.workflows.cluster.grouping import Grouping


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the photos; sub-folders are searched too")
    add_output_arguments(parser, "a folder for clusters.csv and the rest")
    parser.add_argument(
        "--download-models", action="store_true", help="fetch the face models from their makers if they are missing"
    )
    add_flags(parser, ClusterSettings)
    add_flags(parser, ClusterExport)


def run(arguments: argparse.Namespace) -> int:
    settings, choices = settings_from(arguments, ClusterSettings), settings_from(arguments, ClusterExport)
    outputs = Outputs.from_arguments(arguments)
    from ncviewer.workflows.cluster.clustering import cluster
    from ncviewer.workflows.cluster.numbering import numbered_as_table
    from ncviewer.workflows.cluster.reading import TABLE_NAME

    if settings.models is not None:
        settings = replace(settings, models=settings.models.absolute())
    project = new_project("cluster", arguments.folder, settings=settings)
    outputs.check(arguments.folder, project, choices)
    if arguments.download_models:
        _download_models(settings)
    result = run_with_progress(cluster(arguments.folder, settings))
    if outputs.export_to is not None:
        result = numbered_as_table(result, outputs.export_to / TABLE_NAME)
    _report(result)
    project = project.with_run(settings, result)
    outputs.export(arguments.folder, project, choices)
    outputs.save(arguments.folder, project)
    return 0


def _download_models(settings: ClusterSettings) -> None:
    """The sorting goes on without a model that cannot be fetched."""
    from ncviewer.media.models.catalogue import FACE_MODELS
    from ncviewer.workflows.models import listing

    for status in run_with_progress(listing(FACE_MODELS, settings.models, download=True)):
        if status.problem:
            tell(f"warning: {status.problem}")


def _report(result: "Grouping") -> None:
    from ncviewer.workflows.cluster.decisions import NO_DECISIONS
    from ncviewer.workflows.cluster.grouping import FEATURE_NAMES
    from ncviewer.workflows.cluster.people import resolve
    from ncviewer.workflows.cluster.wording import worded

    for warning in result.warnings:
        tell(f"warning: {warning}")
    if result.lacked_models:
        tell("to get the face models, add --download-models, or name a folder that holds them with --models")
    reason = "" if result.features_reason in result.warnings else f" {result.features_reason}"
    tell(f"features: {FEATURE_NAMES[result.features]}.{reason}")
    people = resolve(result, NO_DECISIONS)
    counts = {
        "photos": len(result.faces.photos),
        "people": len(people.people),
        "outliers": len(people.queue),
    }
    if not result.is_of_things:
        counts["photos with no face"] = len(people.faceless)
    if named := sum(bool(each.name) for each in people.people):
        counts["people named by their tags"] = named
    tell(worded(", ".join(f"{what}: {count}" for what, count in counts.items()), result.is_of_things))
