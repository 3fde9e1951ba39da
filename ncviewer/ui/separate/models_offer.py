"""Offers the vision models after a run that they would have refined."""

from ncviewer.ui.view import View
from ncviewer.ui.vision_offer import VisionOffer
from ncviewer.workflows.separate.learned.refining import would_gain

_WHY = "The vision models know what things look like, and would probably find better masks here."


def offer_models(view: View) -> VisionOffer:
    session, offer = view.session, VisionOffer(view, view.notices)

    def follow_run() -> None:
        run = session.project.run
        if run is not None and would_gain(run.result, run.settings):
            offer.show(_WHY, view.commands["run"].trigger)
        else:
            offer.withdraw()

    session.solved.connect(follow_run)
    session.opened.connect(offer.withdraw)
    return offer
