import pytest
from django.urls import reverse

from common.errors import InputError
from decoding.comparison.design import make_design
from decoding.plan import Plan
from frontend.exports.tables import online_results
from sessions.comparisons.services import queue_comparison
from sessions.jobs.models import Job
from sessions.runs.results import tables
from sessions.studies import enrolment
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, run_jobs

DESIGN = make_design(["tangent", "csp"])
ASLEEP = "Fell <i>asleep</i>"
TOLD = "S02 (Fell &lt;i&gt;asleep&lt;/i&gt;)"


def test_the_excluded_join_no_comparison_pool_or_donors(session, study, signed_in, tmp_path):
    other = study.subjects.create(code="S02").sessions.create()
    run_jobs(own := add_eeg(session, tmp_path), theirs := add_eeg(other, tmp_path, 1))
    before = queue_comparison([session, other], DESIGN, user=None)
    waiting = queue_training([own], Plan(), user=None, donors=[theirs])
    page = reverse("subject_exclude", args=[other.subject_id])
    assert "needs a reason" in signed_in.post(page, {"reason": " "}, follow=True).text
    signed_in.post(page, {"reason": ASLEEP})

    for refused in (
        lambda: queue_comparison([session, other], DESIGN, user=None),
        lambda: queue_training([own], Plan(), user=None, donors=[theirs]),
        lambda: queue_training([own, theirs], Plan(), user=None),
    ):
        with pytest.raises(InputError, match="S02 is excluded"):
            refused()
    after = queue_comparison([session], DESIGN, user=None)
    study.jobs.filter(kind=Job.Kind.CELL).update(state="cancelled")
    run_jobs(waiting)
    assert "S02 is excluded" in waiting.error

    def form(name):
        return signed_in.get(reverse(name, args=[study.pk])).context["form"]

    assert (form("compare").offered, form("train").possible_donors) == ([session], [own])
    assert f"leave them out: {TOLD}" in signed_in.get(before.get_absolute_url()).text
    assert f"not in these results: {TOLD}" in signed_in.get(after.get_absolute_url()).text
    signed_in.post(page, {"include": ""})
    assert form("compare").offered == [session, other]


def test_online_results_show_the_excluded_but_do_not_average_them(session, study, signed_in):
    other = study.subjects.create(code="S02")
    for subject, successes in (session.subject, 4), (other, 1):
        report = {"attempts": 4, "successes": successes, "success_rate": successes / 4, "void": 0}
        spec = {"plan": {"robot": "car", "task": "steer"}}
        study.runs.create(kind="drive", subject=subject, spec=spec, summary={"report": report})
    assert tables(study)[0].rate == 0.625
    enrolment.exclude(other, "Fell asleep", by=None)
    assert tables(study)[0].rate == 1
    assert [row["excluded_because"] for row in online_results(study)] == [None, "Fell asleep"]
    page = signed_in.get(reverse("run_results", args=[study.pk])).text
    assert "without the excluded" in page and "Fell asleep" in page and "(1/4)" in page
