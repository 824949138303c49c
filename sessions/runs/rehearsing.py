"""Which recordings a model may be rehearsed with, as far as that shows without opening them.

Whatever plays them looks at their samples too, and so also knows a cropped or rounded copy.
"""

from collections.abc import Sequence

from common.errors import InputError
from sessions.lineage.digests import digests_of, lent_to
from sessions.recordings.models import Recording
from sessions.runs.sources import check_source
from sessions.storage.checking import refuse_if_damaged
from sessions.training.models import TrainedModel

MOST_RECORDINGS = 20


def learnt_from(model: TrainedModel, recording: Recording) -> bool:
    """By content too: the recording may have been uploaded again, or in another format."""
    own = {recording.summary.get("fingerprint"), *(file["sha256"] for file in recording.files)}
    known = digests_of([*model.card["recordings"], *lent_to(model.card)])
    return bool(own & known) or model.recordings.filter(pk=recording.pk).exists()


def check(model: TrainedModel, rows: Sequence[Recording]) -> None:
    if model.card["targets"]:
        raise InputError(
            "This model decodes a velocity, and a recorded movement cannot be aimed at a task's "
            "goal. Rehearse with a model of classes, or use a simulated participant."
        )
    if not 1 <= len(rows) <= MOST_RECORDINGS:
        raise InputError(
            f"Choose 1 to {MOST_RECORDINGS} recordings that the model was not trained on."
        )
    if len({row.session.subject_id for row in rows}) > 1:
        raise InputError("These recordings are of several subjects. Choose one person's.")
    for row in rows:
        refuse_if_damaged(row)
        if not row.ready:
            raise InputError(f"{row} has not been read yet. Open its page to see why.")
        if learnt_from(model, row):
            raise InputError(
                f"The model was trained on {row}. A rehearsal needs trials that the model has not "
                "seen. Use other recordings, or train a model without this one."
            )
        check_source({"kind": "replay", "name": row.name}, model.card, row)
        if not row.class_counts.keys() & {*model.card["classes"]}:
            raise InputError(
                f"{row} has no trial of the model's classes ({', '.join(model.card['classes'])}). "
                "Label its events on its page, or leave it out."
            )


def unseen_by(model: TrainedModel) -> list[Recording]:
    """The other recordings of the model's one subject, at its own task. The newest come first."""
    own = list(model.recordings.select_related("session"))
    if len({row.session.subject_id for row in own}) != 1:
        return []
    others = Recording.objects.filter(
        session__subject=own[0].session.subject_id,
        session__kind__in={row.session.kind for row in own},
        simulated__in={row.simulated for row in own},
        status=Recording.Status.READY,
    ).exclude(pk__in=[one["recording"] for one in model.inputs])
    newest = others.defer(None).defer("events", "traces").order_by("-session__date", "-pk")
    found = []
    for row in newest.select_related("session__subject")[: 5 * MOST_RECORDINGS]:
        try:
            check(model, [row])
        except InputError:
            continue
        found.append(row)
    return found[:MOST_RECORDINGS]
