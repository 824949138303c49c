import shutil
from datetime import timedelta

import pytest
from asgiref.sync import async_to_sync
from django.urls import reverse
from django.utils import timezone

from sessions.recordings.models import Upload


@pytest.fixture
def drop(signed_in, session):
    def start(sizes):
        files = [{"name": name, "size": size, "modified": 1} for name, size in sizes.items()]
        url = reverse("upload_start", args=[session.pk])
        return signed_in.post(url, {"files": files}, content_type="application/json").json()

    return start


@async_to_sync
async def downloaded(response):
    return b"".join([block async for block in response.streaming_content])


def test_a_brainvision_triplet_is_one_upload(drop):
    uploads = drop({"a.eeg": 9, "b.edf": 9, "a.vmrk": 9, "a.vhdr": 9})["uploads"]
    names = sorted([file["name"] for file in upload["files"]] for upload in uploads)
    assert names == [["a.vhdr", "a.vmrk", "a.eeg"], ["b.edf"]]


def test_an_upload_resumes_and_comes_back_unchanged(drop, signed_in, session, settings):
    name = '../Zoë "one".edf'
    [upload] = drop({name: 6})["uploads"]
    url = upload["files"][0]["url"]
    assert signed_in.put(f"{url}?offset=0", b"abc").json() == {"received": 3}
    assert "Only 3 of the 6 bytes" in signed_in.post(upload["finish_url"]).json()["error"]
    assert "More arrived" in signed_in.put(f"{url}?offset=3", b"defg").json()["error"]

    [resumed] = drop({name: 6})["uploads"]
    assert resumed["files"] == [{"name": name, "received": 3, "url": url}]
    signed_in.put(f"{url}?offset=3", b"def")
    assert not signed_in.post(resumed["finish_url"]).json()["already_stored"]
    response = signed_in.get(reverse("recording_file", args=[session.recordings.get().pk, 0]))
    assert response.is_async and downloaded(response) == b"abcdef"
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''Zo%C3%AB%20_one_.edf"
    assert list((settings.SCRATCH_DIR / "uploads").iterdir()) == []


def test_an_empty_file_reaches_the_import_which_explains_it(drop, signed_in, session):
    signed_in.post(drop({"a.edf": 0})["uploads"][0]["finish_url"])
    assert session.recordings.get().files[0]["size"] == 0


def test_what_cannot_fit_is_refused_before_it_is_sent(drop, tmp_path):
    assert "a.edf holds 65 GB, over the limit of 64 GB" in drop({"a.edf": 65 * 2**30})["error"]
    too_many = {f"{n}.edf": 2**36 for n in range(shutil.disk_usage(tmp_path).total // 2**36 + 1)}
    assert "Free some space" in drop(too_many)["error"]
    assert not Upload.objects.exists()


def test_abandoned_pieces_are_cleared_away(drop, signed_in):
    signed_in.put(drop({"a.edf": 6})["uploads"][0]["files"][0]["url"] + "?offset=0", b"abc")
    folder = Upload.objects.get().folder
    Upload.objects.update(started_at=timezone.now() - timedelta(days=8))
    drop({"b.edf": 6})
    assert not folder.exists()


def test_malformed_requests_get_a_message(drop, signed_in, session):
    url = reverse("upload_start", args=[session.pk])
    for body in ["", "[]", '{"files": 3}', '{"files": [3]}', '{"files": [{"name": "a"}]}']:
        assert signed_in.post(url, body, content_type="application/json").json()["error"]
    assert "size" in drop({"a.edf": -1})["error"]
    assert "same name" in drop({"a.edf": 1, "A.edf": 1})["error"]
    piece = drop({"a.edf": 6})["uploads"][0]["files"][0]["url"]
    for query in ["", "?offset=x", "?offset=-1"]:
        assert signed_in.put(piece + query, b"a").status_code == 400
