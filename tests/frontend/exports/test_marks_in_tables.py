import csv

from django.urls import reverse

from decoding.plan import Plan
from sessions.erasure import withdrawal
from sessions.studies import enrolment
from sessions.training.services import queue_training
from tests.frontend.exports.results import make_comparison, make_run
from tests.sessions.factories import add_eeg, run_jobs


def test_tables_mark_the_excluded_and_the_withdrawn(session, study, owner, signed_in, tmp_path):
    def column(route, row, *names):
        text = signed_in.get(reverse(route, args=[row.pk])).content.decode("utf-8-sig")
        return {tuple(one[name] for name in names) for one in csv.DictReader(text.splitlines())}

    sessions = [session, *(study.subjects.create(code=c).sessions.create() for c in ("S2", "S3"))]
    rows = [add_eeg(one, tmp_path, seed) for seed, one in enumerate(sessions)]
    job = queue_training(rows, Plan(), user=None)
    run_jobs(job)
    comparison, run = make_comparison(sessions, owner), make_run(job.model, owner)
    marks = "excluded_subjects", "withdrawn_subjects"
    assert column("comparison_scores", comparison, *marks) == {("", "")}

    enrolment.exclude(session.subject, "Asleep", by=None)
    withdrawal.withdraw(sessions[2].subject, by=owner, delete_models=False)
    run_jobs()
    for route, row in (
        *((f"{name}_csv", job.model) for name in ("scores", "folds", "confusion")),
        ("models_csv", study),
        ("comparison_scores", comparison),
        ("comparison_tests", comparison),
    ):
        assert column(route, row, *marks) == {("S01", "S3")}, route
    study.subjects.filter(code="S01").update(code="S9")
    by_subject = column("comparison_scores", comparison, "subject", "excluded_because")
    assert by_subject == {("S01", "Asleep"), ("S2", "")}
    assert column("attempts_csv", run, "excluded_because") == {("Asleep",)}
