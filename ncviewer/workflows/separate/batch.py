"""From many inputs, of which any may fail, to exported layers or events."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path

from ncviewer.errors import InputError, UserError
from ncviewer.failures import explain
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.opening import opening_recording
from ncviewer.workflows.compiling import compiling
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.all_events import write_all_events
from ncviewer.workflows.separate.decoding_once import DecodingOnce
from ncviewer.workflows.separate.destination import staging_for
from ncviewer.workflows.separate.export import Order, check_export, export, export_targets
from ncviewer.workflows.separate.machines import THIS_MACHINE, Machines
from ncviewer.workflows.separate.objects.flags import check_flags, reviewed, with_limits
from ncviewer.workflows.separate.objects.review import NO_REVIEW
from ncviewer.workflows.separate.receipts import (
    assign_folders,
    check_receipt,
    is_finished,
    receipt_for,
    stage_receipt,
    with_what_was_used,
)
from ncviewer.workflows.separate.scan import scan_targets, write_scan
from ncviewer.workflows.separate.separation import NO_HINTS, Hints
from ncviewer.workflows.separate.settings import ExportSettings, ReviewSettings, SeparateSettings
from ncviewer.workflows.separate.solving import solve


class State(Enum):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    SKIPPED = "already done"
    FAILED = "failed"


@dataclass(frozen=True)
class Item:
    """One input of a batch."""

    source: Path
    folder: Path
    state: State = State.WAITING
    messages: tuple[str, ...] = ()  # warnings, or why it failed
    unusable: bool = False  # it failed through a fault of the input or the call
    summary: str = ""  # what was found, where that is worth telling
    closing: str = ""  # a warning about the whole batch, once it has ended


@dataclass(frozen=True)
class Recipe:
    """What is done to every input."""

    settings: SeparateSettings
    choices: ExportSettings
    overwrite: bool = False
    # Is called once an input is open and before it is solved.
    hints_for: Callable[[Footage], Hints] = lambda footage: NO_HINTS
    flags: ReviewSettings = field(default_factory=ReviewSettings)
    scans: bool = False  # finds only the events
    spared: tuple[Path, ...] = ()  # other inputs, such as a mask, which are never replaced


def _separate_into(source: Path, folder: Path, recipe: Recipe, machines: Machines) -> Work[Item]:
    """Leaves a receipt, and does nothing if it finds one for the same work."""
    footage = yield from _opened(source)
    hints, settings = recipe.hints_for(footage), recipe.settings
    targets = export_targets(folder, recipe.choices)
    receipt = receipt_for(footage, settings, recipe.choices, hints, recipe.flags)
    if not recipe.overwrite and is_finished(folder, receipt, targets.values()):
        return Item(source, folder, State.SKIPPED)
    check_export(footage, folder, recipe.choices, recipe.overwrite, recipe.spared)
    check_receipt(folder, recipe.spared)
    check_flags(footage, recipe.flags, settings.crop)
    yield from compiling("separate")
    machines = DecodingOnce(recipe.choices.layers) if machines is THIS_MACHINE else machines
    separation = yield from solve(footage, settings, hints, machines)
    separation, review = yield from reviewed(
        footage, separation, NO_REVIEW, recipe.flags, settings.sensitivity, machines
    )
    order = Order(recipe.choices, settings.sensitivity, review)
    receipt = with_what_was_used(receipt, settings, separation)
    exported = yield from export(footage, separation, folder, order, recipe.overwrite, machines, recipe.spared, receipt)
    return Item(source, folder, State.DONE, (*exported.separation.warnings, *exported.notes))


def scan_into(sources: Sequence[Path], folder: Path, recipe: Recipe, with_receipt: bool = True) -> Work[Item]:
    """Several `sources` are one recording."""
    source, footage = sources[0], (yield from _opened(*sources))
    hints, targets = recipe.hints_for(footage), scan_targets(folder, recipe.choices)
    receipt = receipt_for(footage, recipe.settings, recipe.choices, hints, recipe.flags, "scan")
    if with_receipt and not recipe.overwrite and is_finished(folder, receipt, targets.values()):
        return Item(source, folder, State.SKIPPED)
    check_flags(footage, recipe.flags, recipe.settings.crop)
    with staging_for(footage, folder, targets, recipe.overwrite, (*recipe.spared, *sources)) as staging:
        paths = {name: staging.file(target) for name, target in targets.items()}
        if with_receipt:
            stage_receipt(staging, folder, receipt)
        limits = with_limits(NO_REVIEW, recipe.flags)
        scanned = yield from write_scan(footage, recipe.settings, hints, limits, recipe.choices, paths)
    count = len(scanned.events)
    summary = f"{count or 'no'} event{'s' * (count != 1)}"
    return Item(source, folder, State.DONE, (*scanned.warnings, *scanned.notes), summary=summary)


def _opened(*sources: Path) -> Work[Footage]:
    return relay(opening_recording(sources), lambda counts: Progress("Opening", *counts))


def separate_batch(
    sources: Sequence[Path], folder: Path, recipe: Recipe, machines: Machines = THIS_MACHINE
) -> Work[tuple[Item, ...]]:
    """Each input gets a folder under `folder`. Every preview is the tuple of items as they stand."""
    items = tuple(Item(*pair) for pair in assign_folders(sources, folder))
    recipe = replace(recipe, spared=(*recipe.spared, *sources))
    waiting = deque(range(len(items)))
    running: deque[tuple[int, Work[Item]]] = deque()
    with ExitStack() as stack:
        while waiting or running:
            if waiting and (not running or len(running) < machines.inputs_at_once()):
                place = waiting.popleft()
                running.append((place, stack.enter_context(closing(_attempt(items[place], recipe, machines)))))
                items = _with(items, place, replace(items[place], state=State.RUNNING))
            place, work = running.popleft()
            try:
                progress = next(work)
                running.append((place, work))
            except StopIteration as stop:
                items, progress = _with(items, place, stop.value), Progress(stop.value.state.value)
            if machines.inputs_at_once() > 1:
                progress = Progress("Separating", len(items) - len(waiting) - len(running), len(items))
            else:
                progress = replace(progress, stage=f"{items[place].folder.name}: {progress.stage}")
            yield replace(progress, preview=items)
    if recipe.scans and (finished := [each for each in items if each.state is not State.FAILED]):
        try:
            write_all_events(folder, [(each.source, each.folder) for each in finished], recipe.spared, recipe.overwrite)
        except UserError as error:  # the inputs' own results stand
            last = finished[-1]
            items = _with(
                items, items.index(last), replace(last, closing=f"The table of all events was not written. {error}")
            )
    return items


def _attempt(item: Item, recipe: Recipe, machines: Machines) -> Work[Item]:
    try:
        if recipe.scans:
            return (yield from scan_into([item.source], item.folder, recipe))
        return (yield from _separate_into(item.source, item.folder, recipe, machines))
    except Exception as error:
        return replace(item, state=State.FAILED, messages=(explain(error),), unusable=isinstance(error, InputError))


def _with(items: tuple[Item, ...], place: int, item: Item) -> tuple[Item, ...]:
    return (*items[:place], item, *items[place + 1 :])
