"""A table is parsed once for a study, and what is kept of that goes when the table does."""

import numpy as np
import pytest

from decoding.plan import Plan
from decoding.readers.tables import rows, workbook
from sessions.erasure.deleting import delete
from sessions.erasure.withdrawal import withdraw
from sessions.imports.adding import add_recording, correct
from sessions.recordings.models import Recording
from sessions.recordings.services import open_recording, set_labels
from sessions.training.services import queue_training
from tests.decoding.readers import writers as w
from tests.decoding.readers.tables.programs import (
    brainflow_rows,
    numbers_text,
    rows_of,
    write_workbook,
)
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


def test_one_answer_chooses_the_sheet_of_every_like_workbook(session, signed_in, tmp_path):
    def added(seed):
        sheets = {"Raw": rows_of(cued(seed))[:600], "Clean": rows_of(cued(seed + 9))[:500]}
        path = write_workbook(tmp_path / f"{seed}.xlsx", **sheets)
        return add_recording(session, [path], name=path.name)

    run_jobs(*(both := [added(0), added(1)]))
    page = signed_in.get(both[0].get_absolute_url())
    assert "600 × 4" in page.text and "500 × 4" in page.text
    (field,) = (name for name in page.context["corrections"].fields if "sheet" in name)
    answers = {"action": "correct_all", "rate_hz": 100, field: "Clean"}
    signed_in.post(both[0].get_absolute_url(), answers)
    run_jobs(*both)
    assert [(row.ready, row.summary["n_samples"]) for row in both] == [(True, 499)] * 2
    assert open_recording(both[1]).read()[0, 0] == pytest.approx(cued(10)["C3"][0])


def test_a_brainflow_file_is_asked_for_its_board_only_where_several_fit(
    session, signed_in, tmp_path
):
    def added(name):
        path = w.write_text(tmp_path / f"{name}.csv", numbers_text(brainflow_rows(name)))
        return add_recording(session, [path], name=path.name)

    run_jobs(cyton := added("cyton"), notion := added("notion-2"))
    assert cyton.ready and not notion.ready
    page = signed_in.get(notion.get_absolute_url())
    (field,) = (name for name in page.context["corrections"].fields if "board" in name)
    for answer, first in ("", "CP6"), ("notion-2", "CP5"):  # as proposed, and then another
        signed_in.post(notion.get_absolute_url(), {"action": "correct", field: answer})
        run_jobs(notion)
        assert notion.ready and open_recording(notion).eeg_channels[0] == first
