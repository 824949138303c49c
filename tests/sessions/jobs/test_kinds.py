import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from sessions.training import chores
from tests.sessions.factories import run_jobs


@chores.chore
def add(attempt, first, second):
    default_storage.save(f"{attempt.job.folder}/sum.txt", ContentFile(b"3"))
    return {"sum": first + second}


def test_a_chore_keeps_its_result_and_its_files_go_with_it(study, store, signed_in, monkeypatch):
    monkeypatch.setattr(chores, "PACKAGES", ("tests.",))
    job, again = (
        chores.queue_chore(
            study, add, {"first": 1, "second": 2}, name="Add", user=None, back_to="/sums/"
        )
        for _ in range(2)
    )
    run_jobs(job)
    assert job == again and (job.state, job.result) == ("done", {"sum": 3})
    page = signed_in.get(job.get_absolute_url()).text
    assert 'href="/sums/">See the result' in page and "What it trains" not in page
    folder = store / job.folder
    assert (folder / "sum.txt").exists()
    job.delete()
    assert not folder.exists()


@pytest.mark.parametrize(
    "name", ["os:getcwd", "sessions.storage.files:scratch", "sessions.storage.files:gone"]
)
def test_only_a_declared_chore_is_called(study, name):
    job = chores.queue_chore(study, name, {}, name="Other", user=None)
    run_jobs(job)
    assert job.state == "failed" and "does not know" in job.error
