"""The job that makes a model of this study from a file that was trained elsewhere."""

import shutil
import tempfile
import uuid
from pathlib import Path
from typing import Any

from common.errors import InputError
from decoding.card import Card, Score, check_score
from decoding.decoders import DECODERS
from decoding.decoders.base import Tensors
from decoding.model import Model
from decoding.model_file import Evaluation, fingerprint, read_evaluation, read_model, write_model
from sessions.exports.aliases import TOLD, aliases_for
from sessions.exports.model_uploads import STORED_AS
from sessions.jobs.execution import Execution
from sessions.lineage.digests import Withdrawals, digests_of, lent_to
from sessions.storage import checking, files
from sessions.training.models import TrainedModel


def take_in(execution: Execution, name: str, upload: str) -> dict[str, Any]:
    """`upload` only tells the job from that of another file with the same name."""
    job = execution.job
    with tempfile.TemporaryDirectory(dir=files.scratch()) as temporary:
        path = Path(temporary, name)  # so that messages name the user's file
        shutil.copyfile(files.local_folder(job.folder, [STORED_AS]) / STORED_AS, path)
        execution.report(0.2, "Trying the model")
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
        twins = [
            one for one in job.study.models.all() if _match(one, path, card, tensors, checksum)
        ]
        # The same weights at another threshold drive differently, so they are another model.
        same = (one for one in twins if one.confidence == evaluation.confidence)
        earlier = next((one for one in same if _has_score(one, evaluation.score)), None)
        row = earlier or _store(execution, path, card, checksum, evaluation)
    files.remove_folder(job.folder)
    return {"model": row.pk, "already_stored": earlier is not None}


def _match(row: TrainedModel, path: Path, card: Card, tensors: Tensors, checksum: str) -> bool:
    """Whether the file is this row's model, whose stored file it then mends if need be."""
    if row.checksum != checksum:
        # A download's card has aliases in place of names.
        if any(row.card.get(key) != value for key, value in card.items() if key not in TOLD):
            return False
        write_model(path := path.with_name(f"{uuid.uuid4().hex}.model"), row.card, tensors)
        if files.sha256(path) != row.checksum:
            path.unlink()
            return _has_tensors(row, tensors)  # PostgreSQL keeps no order of a card's keys
    checking.mend(row, [path])
    return True


def _has_tensors(row: TrainedModel, tensors: Tensors) -> bool:
    try:
        _, stored = read_model(checking.local_folder(row) / checking.files_of(row)[0].name)
    except InputError:
        return False
    return fingerprint(stored) == fingerprint(tensors)


def _has_score(row: TrainedModel, score: Score | None) -> bool:
    return score in (None, row.score) or score == aliases_for(row).data(row.score)


def _check(name: str, card: Card, evaluation: Evaluation) -> None:
    try:
        curve = []
        if (score := evaluation.score) is not None:
            check_score(score, card)
            view = score.get("report_view")
            if view and not DECODERS.file(card["decoder"], f"{view}.html"):
                raise ValueError("its decoder has no such report")
            curve = score["control"]["curve"] if score["control"] else []
        fits = evaluation.confidence in (None, *(point["confidence"] for point in curve))
    except ValueError:
        fits = False
    if not fits:
        raise InputError(
            f"The score or threshold in {name} cannot be read, or is not this model's. Download "
            "the model again, with the same version of bciweb in both places."
        )


def _store(
    execution: Execution, path: Path, card: Card, checksum: str, evaluation: Evaluation
) -> TrainedModel:
    folder = f"models/{uuid.uuid4().hex}"
    with files.removed_on_failure(folder):
        stored = files.store(f"{folder}/weights.model", path)
        with execution.storing():
            return execution.job.study.models.create(
                name=path.stem.replace(" (simulated)", "") or path.name,
                file=stored,
                checksum=checksum,
                card=card,
                score=evaluation.score,
                confidence=evaluation.confidence,
                simulated=card["simulated"],
                created_by_id=execution.job.created_by_id,
            )
