"""When a study's report is out of date."""

import pytest
from django.urls import reverse

from decoding.plan import Plan
from decoding.review.marks import Review
from frontend.exports.views import export_study
from sessions.exports import services
from sessions.review import figures, marking
from sessions.review.freshness import is_out_of_date
from sessions.studies import enrolment
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, run_jobs


def marks(reason, stop=128):
    segments = [{"start": 64, "stop": stop, "reason": reason}]
    return Review.parse({"channels": [{"name": "Fp1", "reason": reason}], "segments": segments})


@pytest.fixture
def model(session, tmp_path):
    texts, labels = ("T0", "T1", "T2") * 8, {"T0": "rest", "T1": "left", "T2": "right"}
    run_jobs(row := add_eeg(session, tmp_path, labels=labels, texts=texts))
    marking.change(row, remove=Review(), add=marks("Jaw"))
    run_jobs(job := queue_training([row], Plan(), user=None))
    return job.model


@pytest.fixture
def marked(signed_in, study):
    return lambda: "Out of date" in signed_in.get(reverse("study_exports", args=[study.pk])).text


def pick_threshold(client, model):
    control = model.score["control"]
    other = next(one for one in control["curve"] if one["confidence"] != control["confidence"])
    client.post(
        reverse("model_confidence", args=[model.pk]), {"confidence": f"{other['confidence']:g}"}
    )


def test_a_score_a_threshold_and_an_exclusion_each_mark_it(model, study, owner, signed_in, marked):
    score = model.score
    study.models.update(score=None)
    for change in (
        lambda: study.models.update(score=score),
        lambda: pick_threshold(signed_in, model),
        lambda: enrolment.exclude(study.subjects.get(), "Fell asleep", by=None),
    ):
        run_jobs(export_study(study, "report", owner))
        assert not marked()
        change()
        assert marked()


def test_rewording_a_reason_marks_nothing_and_moving_a_mark_does(model, study, owner, marked):
    row = model.recordings.get()
    run_jobs(export_study(study, "report", owner), drawn := figures.drawing(row, False).start(None))
    for stop, expected in (128, False), (129, True):
        marking.change(row, remove=marks(""), add=marks("Chewing", stop))
        row.refresh_from_db()
        verdicts = marked(), is_out_of_date(model), figures.is_out_of_date(drawn, row)
        assert verdicts == (expected,) * 3


def test_a_report_of_the_release_stands_until_a_model_changes(
    model, study, owner, signed_in, marked
):
    run_jobs(job := export_study(study, "report", owner))
    digest = services.digest_of(services.recordings_of(study), [[model.pk], [], []])
    study.jobs.filter(pk=job.pk).update(result=job.result | {"version": 1, "digest": digest})
    assert not marked()
    pick_threshold(signed_in, model)
    assert marked()
