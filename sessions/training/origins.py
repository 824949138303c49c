"""Noting in the lineage whose samples a new model learnt from."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q
from django.db.models.signals import post_save
from django.dispatch import receiver

from sessions.lineage.digests import digests_of, lent_to, with_any
from sessions.lineage.models import Origin
from sessions.lineage.noting import note_origins
from sessions.training.models import TrainedModel


def _note_described(
    model: TrainedModel, described: Iterable[Mapping[str, Any]], donor: bool
) -> None:
    """Samples that the study does not have get an origin too, in case they come later."""
    origins = Origin.objects.filter(study=model.study_id)
    for one in described:
        if digests := digests_of([one]):
            same = origins.filter(with_any(digests))
            if not same.exists():
                known = {key: str(one.get(key) or "")[:64] for key in ("checksum", "fingerprint")}
                origins.create(study_id=model.study_id, **known)
            note_origins(model, same, donor)


@receiver(post_save, sender=TrainedModel)
def _follow_model(instance: TrainedModel, created: bool, **_: Any) -> None:
    if not created:
        return
    own, lent = instance.card.get("recordings") or (), lent_to(instance.card)
    origins = Origin.objects.filter(study=instance.study_id)
    if instance.imported:
        _note_described(instance, own, False)
        _note_described(instance, lent, True)
        return
    # A recording may have been deleted while the model was being fitted.
    gone = Q(with_any(digests_of([*own, *lent])), recording=None)
    inputs = origins.filter(Q(recording__in=[one["recording"] for one in instance.inputs]) | gone)
    trained_on = inputs.filter(with_any(digests_of(own)))
    note_origins(instance, trained_on, False)
    note_origins(instance, origins.filter(recording__in=trained_on.values("recording")), False)
    note_origins(instance, inputs, True)
