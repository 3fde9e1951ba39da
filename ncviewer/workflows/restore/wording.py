"""Says what a run did."""

from ncviewer.workflows.restore.result import Restoration

EMPTY_MASK = "The mask marks no pixel as missing, so nothing is changed. White means missing."
NOTHING_FOUND = "No dust, hairs or noise were found. A greater dust strength finds more."
_DONE = {"fill": "filled missing pixels", "denoise": "removed sparse noise", "folder": "kept what the pictures share"}


def what_was_done(result: Restoration) -> str:
    searched = [each for each in result.damage if each is not None and each.found is not None]
    if result.task != "denoise" or (not searched and result.changed_share):
        return _DONE[result.task]
    counts = {"speck": sum(each.specks for each in searched), "hair": sum(each.hairs for each in searched)}
    things = [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]
    things += ["sparse noise"] * any(each.had_noise for each in searched)
    if not things:
        return _DONE["fill"] if result.changed_share else "found nothing to remove"
    return "removed " + " and ".join(filter(None, (", ".join(things[:-1]), things[-1])))
