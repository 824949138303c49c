from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from sessions.jobs.models import Worker
from sessions.runs.models import Rig


def test_it_shows_ones_own_work_and_only_that_there_is_other_work(study, stranger, signed_in):
    now = timezone.now()
    for its, name in (study, "Ours"), (stranger.memberships.get().study, "Secret"):
        rig = Rig.objects.create(name=f"Rig {its.pk}", token_hash=name, seen_at=now)
        its.runs.create(name=f"{name} run", rig=rig, state="live", spec={})
        job = its.jobs.create(name=f"{name} job", queue="training", state="running", stage=name)
        its.jobs.create(name=f"{name} failure", state="failed", finished_at=now, error=name)
        Worker.objects.create(name=f"{its.pk}@lab", queues="training", job=job, seen_at=now)
    Worker.objects.create(name="0@attic", queues="imports", seen_at=now - timedelta(hours=1))
    page = signed_in.get(reverse("monitor")).text
    assert "Secret" not in page and page.count("Working") == 2
    for words in (
        *("Watch Ours run", "Ours job", "Ours failure", "another study’s run", "Silent"),
        *("Other studies have 1 running", "No worker is serving imports"),
    ):
        assert words in page
    Rig.objects.update(seen_at=None)
    assert "Its rig is away" in signed_in.get(reverse("monitor")).text
