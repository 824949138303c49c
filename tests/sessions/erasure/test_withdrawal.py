from pathlib import Path

import pytest
from django.db import connection
from django.urls import reverse

from common.errors import InputError
from decoding.comparison.design import make_design
from decoding.plan import Plan
from frontend.exports.views import export_recording, export_study
from sessions.comparisons.services import queue_comparison
from sessions.erasure.survey import DONOR, OWN, Survey
from sessions.erasure.withdrawal import withdraw
from sessions.imports import uploads
from sessions.imports.adding import add_recording
from sessions.jobs import queue
from sessions.jobs.execution import Execution, Interrupted
from sessions.review import marking, playback
from sessions.runs.models import Rig
from sessions.storage import files
from sessions.studies import audit, enrolment
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.sessions.database import bytes_of
from tests.sessions.factories import LABELS, add_eeg, agree_to_share, run_jobs, write_eeg
from tests.sessions.review.runs import stored_run

NAME = "Lovelace"


def everything_in(*folders):
    paths = (path for folder in folders for path in Path(folder).rglob("*"))
    return {path for path in paths if path.is_file() and path.parent.name != "locks"}


@pytest.fixture
def theirs(study, tmp_path):
    """The recording of a subject who will withdraw."""
    session = study.subjects.create(code="S02", notes=f"Ada {NAME}").sessions.create(name=NAME)
    path = write_eeg(tmp_path / f"{NAME}.fif", seed=7)
    run_jobs(row := add_recording(session, [path], name=path.name, labels=LABELS))
    return row


def test_nothing_of_theirs_is_left_and_nothing_else_is_lost(
    theirs, session, study, owner, signed_in, settings, tmp_path
):
    subject, places = theirs.session.subject, (settings.MEDIA_ROOT, settings.SCRATCH_DIR)
    earlier = everything_in(*places)
    run_jobs(own := add_eeg(session, tmp_path))
    alone = queue_training([own], Plan(), user=None, name="Alone")
    run_jobs()
    # A withdrawal empties the study's whole cache of fits, which are made again when needed.
    others_files = {path for path in everything_in(*places) - earlier if "donors" not in path.parts}

    queue_training([theirs], Plan(), user=None, name="Theirs")
    queue_training([own], Plan(), user=None, name="Helped", donors=[theirs])
    comparison = queue_comparison(
        [session, theirs.session], make_design(["tangent", "csp"]), user=None
    )
    (upload,) = uploads.RecordingUpload.start(
        theirs.session, owner, [uploads.DroppedFile(name="b.edf", size=9)]
    )
    upload.add_piece(0, 0, NAME.encode())
    replay = stored_run(session, recording=theirs, notes=NAME)
    playback.preparing(replay).start(owner)
    stranded = study.runs.create(
        subject=subject, state="failed", spec={}, rig=Rig.objects.create(name="Attic")
    )
    (files.scratch("runs", stranded.key) / "log.jsonl").write_text(NAME)
    marking.proposing(theirs).start(owner)
    audit.record(owner, "downloaded the file of", export_recording(theirs, "EDF", owner))
    audit.record(owner, "uploaded", theirs)
    agree_to_share(subject)
    export_study(study, "BIDS", owner)
    export_study(study, "report", owner)
    run_jobs()
    assert set(study.jobs.values_list("state", flat=True)) == {"done"}
    enrolment.exclude(subject, f"{NAME} was ill", by=owner)

    page = reverse("subject_withdraw", args=[subject.pk])
    assert "Nothing was erased" in signed_in.post(page, {"code": "S01"}).text
    receipt = signed_in.post(page, {"code": "S02", "delete_models": "on"}, follow=True).text

    named = [(one["name"], one["role"]) for one in study.withdrawals.get().receipt["models"]]
    assert named == [("Theirs", OWN), ("Helped", DONOR)]
    assert all(words in receipt for words in ("Backups", "Attic", stranded.key, "3 exports"))
    assert everything_in(*places) == others_files
    assert [model.name for model in study.models.all()] == [alone.name]
    assert (study.subjects.get(), study.runs.count()) == (session.subject, 0)
    if connection.vendor == "sqlite":
        database = Path(connection.settings_dict["NAME"])
        for path in database.parent.glob(f"{database.name}*"):
            assert NAME.encode() not in bytes_of(path), path.name
    run_jobs(comparison)
    assert comparison.tests["imagined"]["balanced_accuracy"]["n_subjects"] == 1
    assert "Withdrew after this was queued" in signed_in.get(comparison.get_absolute_url()).text


def test_models_are_found_however_they_learnt_and_kept_ones_say_so(
    theirs, session, study, signed_in, tmp_path
):
    subject = theirs.session.subject
    run_jobs(gone := add_eeg(theirs.session, tmp_path, 3))
    queue_training([gone], Plan(), user=None, name="From a deleted recording")
    job = queue_training([theirs], Plan(), user=None, name="Theirs")
    run_jobs(job)
    TrainedModel.objects.create(study=study, name="Uploaded", card=job.model.card)
    gone.delete()
    queue_training([theirs], Plan(), user=None)
    running = Execution(queue.claim("training"))

    withdrawal = withdraw(subject, by=None, delete_models=False)
    assert {model.name for model in withdrawal.kept_models.all()} == {
        "From a deleted recording",
        "Theirs",
        "Uploaded",
    }
    assert "someone who has withdrawn" in signed_in.get(job.model.get_absolute_url()).text
    with pytest.raises(Interrupted), running.storing():
        pass


def test_a_live_run_or_an_unfinished_import_holds_it_up(theirs, study, owner):
    subject = theirs.session.subject
    run = study.runs.create(name="Replay", recording=theirs, state="live", spec={})
    entries = [{"place": {"subject": "s02"}}]
    batch = study.batches.create(user=owner, proposal={"entries": entries})
    assert Survey(subject).blockers == [run, batch]
    with pytest.raises(InputError, match="“Replay” has data of S02"):
        withdraw(subject, by=None)
    theirs.refresh_from_db()
