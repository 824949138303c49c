"""The chore that makes a model of this study from a file that was trained elsewhere."""

import json
import shutil
import tempfile
import uuid
from pathlib import Path
from typing import Any

from django.template import TemplateDoesNotExist
from django.template.loader import get_template

from common.errors import InputError
from decoding.card import Card, Score
from decoding.model import Model
from decoding.model_file import Evaluation, read_evaluation, read_model, write_model
from sessions import files
from sessions.exports.model_uploads import STORED_AS
from sessions.hosting import checking
from sessions.lineage.digests import Withdrawals, digests_of, lent_to
from sessions.training.attempt import Attempt
from sessions.training.chores import chore
from sessions.training.models import TrainedModel


@chore
def take_in(attempt: Attempt, name: str, upload: str) -> dict[str, Any]:
    """`upload` only tells the job from that of another file with the same name."""
    job = attempt.job
    with tempfile.TemporaryDirectory(dir=files.scratch()) as temporary:
        path = Path(temporary, name)  # so that messages name the user's file
        shutil.copyfile(files.local_folder(job.folder, [STORED_AS]) / STORED_AS, path)
        attempt.report(0.2, "Trying the model")
        Model.load(path)
        (card, tensors), evaluation = read_model(path), read_evaluation(path)
        _check(name, card, evaluation)
        learnt_from = digests_of([*card["recordings"], *lent_to(card)])
        if reason := Withdrawals(job.study).reason_for(learnt_from):
            files.remove_folder(job.folder)
            raise InputError(f"{name} was not kept. {reason}")
        if evaluation != Evaluation():
            write_model(path, card, tensors)  # as trained: the row keeps the score and threshold
        checksum = files.sha256(path)
        for twin in job.study.models.filter(checksum=checksum):
            checking.mend(twin, [path])
        # The same weights at another threshold drive differently, so they are another model.
        same = job.study.models.filter(checksum=checksum, confidence=evaluation.confidence)
        earlier = next((one for one in same if evaluation.score in (None, one.score)), None)
        row = earlier or _store(attempt, path, card, checksum, evaluation)
    files.remove_folder(job.folder)
    return {"model": row.pk, "already_stored": earlier is not None}


def _check(name: str, card: dict[str, Any], evaluation: Evaluation) -> None:
    try:
        json.dumps([card, evaluation.score], allow_nan=False)
        score = None if evaluation.score is None else Score.model_validate(evaluation.score)
        if score and score.report_view:
            get_template(f"training/reports/{score.report_view}.html")
        curve = score.control.curve if score and score.control else []
        fits = (score is None or score.is_of(Card.model_validate(card))) and (
            evaluation.confidence in (None, *(point.confidence for point in curve))
        )
    except (ValueError, TemplateDoesNotExist):
        fits = False
    if not fits:
        raise InputError(
            f"The score or threshold in {name} cannot be read, or is not this model's. Download "
            "the model again, with the same version of bciweb in both places."
        )


def _store(
    attempt: Attempt, path: Path, card: dict[str, Any], checksum: str, evaluation: Evaluation
) -> TrainedModel:
    folder = f"models/{uuid.uuid4().hex}"
    with files.removed_on_failure(folder):
        stored = files.store(f"{folder}/weights.model", path)
        with attempt.storing():
            return attempt.job.study.models.create(
                name=path.stem.replace(" (simulated)", "") or path.name,
                file=stored,
                checksum=checksum,
                card=card,
                score=evaluation.score,
                confidence=evaluation.confidence,
                simulated=card["simulated"],
                created_by_id=attempt.job.created_by_id,
            )
