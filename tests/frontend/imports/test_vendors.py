"""Recordings of several files, and those that are folders, from the drop to the stored copy."""

import numpy as np
import pytest
from django.urls import reverse
from playwright.sync_api import expect

from sessions.recordings.models import Recording
from sessions.recordings.services import open_whole
from tests.decoding.readers.vendors import writers as w
from tests.decoding.readers.vendors.samples import EEG
from tests.frontend import steps
from tests.frontend.imports import test_batches
from tests.sessions.factories import run_jobs

empty, announce = test_batches.empty, test_batches.announce
drop, submit = test_batches.drop, test_batches.submit
NAMES = ["a.mff", "b.mff", "c.cdt.dpa", "d.EEG", "e.lay", "f.ds"]


def write_all(folder):
    """Each with other samples, so that none is a copy of another."""
    folder.mkdir(parents=True)
    writers = w.mff, w.mff, w.curry, w.nihon, w.persyst, w.ctf
    for shift, (name, write) in enumerate(zip(NAMES, writers, strict=True)):
        write(folder / name, np.roll(EEG, 7 * shift, axis=1))
    (folder / "f.ds/hz.ds").mkdir()
    (folder / "f.ds/hz.ds/hz.meg4").write_bytes(b"MEG41CP\0")
    return folder


def assert_stored(rows):
    assert [(row.name, row.error) for row in rows] == [(name, "") for name in NAMES]
    for shift, row in enumerate(rows):
        assert sum(row.event_counts.values()) == 2
        samples = open_whole(row).read()[:3]
        np.testing.assert_allclose(samples, np.roll(EEG, 7 * shift, axis=1), atol=0.1)


def test_they_are_dropped_together_on_a_session(signed_in, session, tmp_path):
    folder = write_all(tmp_path / "drop")
    found = (file for file in folder.rglob("*") if file.is_file())
    data = {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}
    files = [{"name": name, "size": len(one)} for name, one in data.items()]
    url = reverse("upload_start", args=[session.pk])
    for upload in signed_in.post(url, {"files": files}, "application/json").json()["uploads"]:
        for file in upload["files"]:
            signed_in.put(f"{file['url']}?offset=0", data[file["name"]])
        assert signed_in.post(upload["finish_url"]).status_code == 200
    run_jobs()
    assert_stored(session.recordings.all())


def test_they_come_with_a_whole_study_and_name_no_subject(drop, submit, empty, tmp_path):
    write_all(tmp_path / "lab/P1/day1")
    w.nedf((tmp_path / "lab/P2").with_name("P2_day1.nedf"), -EEG)
    submit(drop(tmp_path / "lab"))
    assert sorted(subject.code for subject in empty.subjects.all()) == ["P1", "P2"]
    assert_stored(Recording.objects.filter(session__subject__code="P1"))


@pytest.mark.long
def test_a_folder_dropped_on_a_session_in_chromium_is_one_recording(lab, open_page, tmp_path):
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    page.wait_for_load_state()
    steps.drop(page, w.mff(tmp_path / "a.mff", EEG), w.egi(tmp_path / "b.raw", -EEG))
    expect(page.locator("#recordings tbody tr")).to_contain_text(["a.mff", "b.raw"])
    expect(page.locator("[data-busy]")).to_have_count(0)
    steps.link(page, "a.mff").click()
    expect(page.locator("main")).to_contain_text("DIN2")
