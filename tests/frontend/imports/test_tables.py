"""A table is parsed once for a study, and what is kept of that goes when the table does."""

import numpy as np
import pytest

from decoding.plan import Plan
from decoding.readers.tables import rows, workbook
from sessions.erasure.deleting import delete
from sessions.erasure.withdrawal import withdraw
from sessions.imports.adding import correct
from sessions.recordings.models import Recording
from sessions.recordings.services import open_recording, set_labels
from sessions.training.services import queue_training
from tests.decoding.readers import writers as w
from tests.decoding.readers.tables.programs import rows_of, write_workbook
from tests.frontend.imports.test_batches import announce, drop, empty, submit  # noqa: F401
from tests.sessions.factories import run_jobs

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def parses(monkeypatch):
    counted = []

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: counted.append(name) or real(*given))

    count(rows._Rows, "read")
    count(workbook, "_write_sheets")
    return counted


def cued(seed):
    samples = np.arange(5000)
    cues = np.where(samples % 400 == 100, 1 + samples // 400 % 2, 0)
    eeg = np.random.default_rng(seed).normal(0, 10, (3, len(samples)))
    return dict(zip(w.NAMES, eeg, strict=True)) | {"Marker": cues}


@pytest.fixture
def dropped(drop, submit, tmp_path, parses):  # noqa: F811
    (folder := tmp_path / "S01").mkdir()
    w.write_text(folder / "a.csv", w.table_text(cued(0)))
    write_workbook(folder / "b.xlsx", About=[["Pilot"]], Data=rows_of(cued(1)))
    submit(drop(folder))
    for row in Recording.objects.all():
        correct(row, rate_hz=100, event_column="Marker")
    run_jobs()
    return list(Recording.objects.all())


def test_survey_import_question_and_training_share_one_parse(dropped, parses):
    assert [(row.name, row.ready) for row in dropped] == [("a.csv", True), ("b.xlsx", True)]
    set_labels(dropped, {"1": "left", "2": "right"})
    run_jobs(job := queue_training(dropped, Plan(), user=None))
    assert job.state == "done", job.error
    np.testing.assert_allclose(open_recording(dropped[1]).read()[0], cued(1)["C3"], atol=1e-5)
    assert sorted(parses) == ["_write_sheets", "read", "read"]


def test_what_was_parsed_goes_with_deletion_and_withdrawal(dropped, settings):
    def is_filled(path):  # locks are empty
        return path.is_file() and path.stat().st_size

    def kept():
        return [path for path in settings.SCRATCH_DIR.rglob("*") if is_filled(path)]

    assert [path.name for path in kept()].count("samples") == 2
    delete(dropped[0])
    assert [path.name for path in kept()].count("samples") == 1
    withdraw(dropped[1].session.subject, by=None)
    assert kept() == []
