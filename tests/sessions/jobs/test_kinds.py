from importlib import import_module

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from bciweb.worker.kinds import RUNNERS
from sessions.jobs.models import Job
from sessions.jobs.queue import queue_job
from tests.sessions.factories import run_jobs


def add(execution, first, second):
    default_storage.save(f"{execution.job.folder}/sum.txt", ContentFile(b"3"))
    return {"sum": first + second}


def test_a_job_keeps_its_result_and_its_files_go_with_it(study, store, signed_in, monkeypatch):
    monkeypatch.setitem(RUNNERS, "add", add)
    job, again = (
        queue_job(study, "add", {"first": 1, "second": 2}, name="Add", user=None, back_to="/sums/")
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


def test_only_a_kind_in_the_table_is_run(study):
    job = queue_job(study, "os:getcwd", {}, name="Other", user=None)
    run_jobs(job)
    assert job.state == "failed" and "does not know" in job.error


def test_every_kind_has_a_function_and_every_released_path_has_a_kind():
    assert set(RUNNERS) == set(Job.Kind)
    migrated = import_module("sessions.training.migrations.0007_job_kind").KINDS
    assert set(migrated.values()) <= set(Job.Kind) and len(set(migrated.values())) == 13
