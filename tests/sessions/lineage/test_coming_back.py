"""A subject who withdrew does not come back with their files."""

from dataclasses import replace

import pytest

from common.errors import InputError
from decoding.fif import write_fif
from decoding.readers import read
from frontend.exports.views import export_recording
from sessions.erasure.withdrawal import withdraw
from sessions.imports.batches.proposal import Proposal
from sessions.recordings.models import Recording
from tests.sessions.exports.test_model_files import upload as upload_model
from tests.sessions.factories import add_eeg, run_jobs, train_model, write_eeg
from tests.sessions.lineage.dropping import confirm, drop, upload


def stored_files(settings):
    found = (
        path for root in (settings.MEDIA_ROOT, settings.SCRATCH_DIR) for path in root.rglob("*")
    )
    return {path for path in found if path.is_file() and path.stat().st_size}


def test_a_zip_leaves_them_out_under_any_code_and_says_why(study, signed_in, tmp_path):
    ours, theirs, unseen = (write_eeg(tmp_path / f"{n}.fif", n).read_bytes() for n in range(3))
    confirm(drop(signed_in, study, {"S02/a.fif": theirs}))
    run_jobs()
    withdraw(study.subjects.get(code="S02"), by=None)

    for code in "S02", "P77":
        study.batches.all().delete()
        contents = {"S01/a.fif": ours, f"{code}/a.fif": theirs, f"{code}/b.fif": unseen}
        batch = drop(signed_in, study, contents)
        proposal = Proposal.load(batch.proposal)
        assert [entry.path for entry in proposal.included] == ["study/S01/a.fif"]
        assert [path for path, _ in proposal.left_out] == [f"study/{code}/a.fif"]
        page = signed_in.get(batch.get_absolute_url()).text
        assert "It has the EEG of S02, who withdrew" in page
        assert f"By its name it is of {code}, who withdrew" in page
    confirm(batch)
    run_jobs()
    assert [subject.code for subject in study.subjects.all()] == ["S01"]


def test_a_zip_that_was_named_after_them_leaves_no_name_behind(study, signed_in, tmp_path):
    def names():
        return repr([*study.audit_entries.values(), *study.jobs.values()])

    content = write_eeg(tmp_path / "a.fif").read_bytes()
    confirm(drop(signed_in, study, {"S02/a.fif": content}, "Lovelace.zip"))
    run_jobs()
    assert "Lovelace" in names() and study.audit_entries.filter(name__contains="Lovelace")
    withdraw(study.subjects.get(code="S02"), by=None)
    assert "Lovelace" not in names()


def test_an_import_that_waits_with_their_files_under_another_code_holds_a_withdrawal_up(
    session, study, signed_in, tmp_path
):
    drop(signed_in, study, {"P5/a.fif": write_eeg(tmp_path / "a.fif").read_bytes()})
    run_jobs(add_eeg(session, tmp_path))
    with pytest.raises(InputError, match=r"“study\.zip” has data of S01"):
        withdraw(session.subject, by=None)


def test_no_copy_of_a_recording_or_model_is_kept_until_they_consent_again(
    session, study, owner, teammate, signed_in, settings, store, tmp_path
):
    model = train_model(session, tmp_path)
    run_jobs(job := export_recording(model.recordings.first(), "EDF", owner))
    rounded, weights = (
        (store / name).read_bytes() for name in (job.result["stored"], model.file.name)
    )
    original = (tmp_path / "run1.fif").read_bytes()
    write_fif(replace(read(tmp_path / "run1.fif"), events=()), tmp_path / "other.fif")
    receipt = withdraw(session.subject, by=None).get_absolute_url()
    new, before = study.subjects.create(code="P2").sessions.create(), stored_files(settings)

    for name, content in ("a.fif", original), ("a.edf", rounded):
        assert "S01, who withdrew" in upload(signed_in, new, name, content)["error"]
    page = upload(signed_in, new, "Lovelace.fif", (tmp_path / "other.fif").read_bytes())["url"]
    run_jobs()
    assert "S01, who withdrew" in (text := signed_in.get(page).text) and "Lovelace" not in text
    assert "S01, who withdrew" in upload_model(signed_in, study, weights).error
    assert stored_files(settings) == before and not new.uploads.exists()

    signed_in.force_login(teammate)
    assert signed_in.post(receipt).status_code == 403
    signed_in.force_login(owner)
    assert "consented again" in signed_in.post(receipt, follow=True).text
    upload(signed_in, new, "a.fif", original)
    run_jobs()
    assert Recording.objects.get(name="a.fif").ready
