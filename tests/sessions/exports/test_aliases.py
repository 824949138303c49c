"""A person's name is put in files' and folders' names, and looked for in every export."""

import io
import zipfile

import pytest
from django.urls import reverse

from decoding.model import Model
from decoding.model_file import read_evaluation
from decoding.plan import Plan
from frontend.exports.views import export_recording, export_study
from sessions.exports.aliases import Aliases
from sessions.imports.adding import add_recording
from sessions.recordings.naming import is_plain
from sessions.studies import enrolment
from sessions.training.services import queue_training
from tests.frontend.exports.results import make_comparison, make_run
from tests.sessions.factories import LABELS, run_jobs, write_eeg

NAMES = "Ada O'Lovelace.fif", "Babbage & co 2.fif", "Lovelace left.fif"


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_no_export_has_a_name_from_a_file(study, owner, signed_in, store, tmp_path):
    # As "One for each file" and "Own session" stored them in the first release.
    subject = study.subjects.create(code="Ada O'Lovelace")
    enrolment.describe(subject, consent="sharing", consent_on="2024-01-01")
    rows = [
        add_recording(
            subject.sessions.create(name=name),
            [write_eeg(tmp_path / name, seed, texts=("T1", "T2") * 6)],
            name=name,
            labels=LABELS,
        )
        for seed, name in enumerate(NAMES)
    ]
    job = queue_training(rows, Plan(), user=None)
    run_jobs(job, *rows)
    model, comparison = job.model, make_comparison([row.session for row in rows], owner)
    assert "Babbage" in signed_in.get(model.get_absolute_url()).text, "its own pages keep the names"
    run = make_run(model, owner)
    run.name, run.subject = f"Car, {NAMES[1]}", subject
    run.save()
    rows[2].name = "Renamed"
    rows[2].save()
    rows[1].delete()

    jobs = [export_study(study, form, owner) for form in ("BIDS", "report")]
    jobs.append(export_recording(rows[0], "FIF", owner))
    run_jobs(*jobs)
    asked = [("exported_file", one) for one in jobs]
    asked += [(name, model) for name in ("model_report", "scores_csv", "folds_csv", "model_file")]
    asked += [(f"comparison_{name}", comparison) for name in ("report", "scores", "tests")]
    asked += [("run_report", run), ("attempts_csv", run), ("events_csv", rows[0])]
    asked += [("models_csv", study), ("results_csv", study)]
    got = {}
    for route, row in asked:
        answer = signed_in.get(reverse(route, args=[row.pk]))
        got[route] = content = b"".join(answer)
        if row == jobs[0]:
            archive = zipfile.ZipFile(io.BytesIO(content))
            content = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
            assert f"sub-subject{subject.pk}\tsubject-{subject.pk}".encode() in content
        for name in b"Lovelace", b"Babbage":
            assert name not in content + answer["Content-Disposition"].encode(), route

    del jobs[0].result["sha256"]  # as the first release kept it
    jobs[0].save()
    refused = signed_in.get(reverse("exported_file", args=[jobs[0].pk]), follow=True)
    assert "An earlier version made this export" in refused.text

    assert f",recording-{rows[0].pk},".encode() in got["folds_csv"]
    (tmp_path / "moved.model").write_bytes(got["model_file"])
    moved = Model.load(tmp_path / "moved.model")
    assert read_evaluation(tmp_path / "moved.model").score["ci95"] == model.score["ci95"]
    checksums = [[one["checksum"] for one in its.card["recordings"]] for its in (moved, model)]
    assert checksums[0] == checksums[1]


def test_a_name_stays_hidden_after_renaming_and_the_results_words_stay(study, session):
    study.subjects.create(code="P2", code_from_file="Ada", names_from_files=["with Bo", "grasp"])
    study.subjects.create(code="csp", code_from_file="csp")
    withdrawal = study.withdrawals.create(code="Byron")
    assert Aliases(study).data(["Ada imagined, csp", "Ada with Bo (#4)", "a grasp", "Byron"]) == [
        *("P2 imagined, csp", "P2 session (#4)", "a grasp", f"withdrawn-{withdrawal.pk}")
    ]


def test_what_names_nobody_or_was_typed_is_kept(session, tmp_path):
    session.name = "After stimulation"
    session.save()
    for seed, name in enumerate(["S001R04.fif", "Li.fif"]):
        row = add_recording(session, [write_eeg(tmp_path / name, seed)], name=name)
    aliases = Aliases(session.study)
    assert aliases.session_name(session) == "After stimulation"
    assert (
        aliases.text("S01: S001R04.fif is the same recording as Li.fif. Like Jo Bo.edf, it went.")
        == f"S01: S001R04.fif is the same recording as recording-{row.pk}. a recording, it went."
    )


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("A01T.gdf", True),
        ("motorimagination_subject1_run1.gdf", True),
        ("S01 2024-03-05.edf", False),
        ("patient_4711081.edf", False),
        ("王.edf", False),
        ("run1_JD.edf", False),
    ],
)
def test_a_plain_name_has_no_word_date_or_number_that_could_be_a_persons(name, plain):
    assert is_plain(name) == plain
