"""Twenty clients send the last piece of one upload, and finish it, at once."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test import Client

from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.storage import checking
from sessions.storage.pieces import FINISHED_ELSEWHERE
from tests.frontend.furnished import script_of

N_CLIENTS = 20
CONTENT = bytes(range(256)) * 1000
FILE = {"name": "a.edf", "size": len(CONTENT)}


def all_at_once(script, upload):
    together = threading.Barrier(N_CLIENTS)

    def send_and_finish(_):
        client = Client(**script.defaults)
        piece = f"{upload['files'][0]['url']}?offset=0"
        try:
            together.wait()
            sent = client.put(piece, CONTENT, "application/octet-stream")
            return sent if sent.status_code != 200 else client.post(upload["finish_url"])
        finally:
            connection.close()

    with ThreadPoolExecutor(N_CLIENTS) as pool:
        return list(pool.map(send_and_finish, range(N_CLIENTS)))


def start(script, path, body):
    return script.post(f"/api/v1/{path}", body, "application/json").json()


@pytest.mark.parametrize("shared", [False, True])
def test_a_recording_is_stored_once_and_the_others_are_told(session, owner, settings, shared):
    settings.FILES_ARE_SHARED = shared
    script = script_of(owner)
    (upload,) = start(script, f"sessions/{session.pk}/uploads", {"files": [FILE]})
    answers = all_at_once(script, upload)
    assert [one.status_code for one in answers].count(202) == 1
    assert {one.json()["error"] for one in answers if one.status_code != 202} <= {
        FINISHED_ELSEWHERE,
        "That does not exist in any study of yours.",
    }
    assert (checking.local_folder(Recording.objects.get()) / "a.edf").read_bytes() == CONTENT
    assert not list(settings.SCRATCH_DIR.glob("uploads/*"))


def test_a_model_and_a_whole_study_each_get_one_job(study, owner):
    script = script_of(owner)
    for path, body in ("model-uploads", FILE), ("imports", {"files": [FILE]}):
        answers = all_at_once(script, start(script, f"studies/{study.pk}/{path}", body))
        assert {one.status_code for one in answers} == {202}
        Job.objects.get().delete()
