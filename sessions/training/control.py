"""The point on a model's curve of commands at which its runs work."""

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from sessions.studies import audit
from sessions.training.models import TrainedModel


@transaction.atomic
def pick_confidence(model: TrainedModel, text: str, *, by: User) -> None:
    """Runs that start from now on use it. The model's own threshold undoes a pick."""
    control = model.score and model.score.get("control")
    curve = control["curve"] if control else []
    offered = {f"{point['confidence']:g}": point["confidence"] for point in curve}
    if not control or text not in offered:
        raise InputError("That threshold is not on this model's curve. Pick one from the list.")
    model.confidence = None if offered[text] == control["confidence"] else offered[text]
    model.save(update_fields=["confidence"])
    audit.record(by, "set the threshold of", model)
