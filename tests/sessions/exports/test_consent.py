"""Whom a data set may hold."""

import zipfile
from datetime import date

import pytest
from django.urls import reverse

from common.errors import InputError
from frontend.exports.views import export_study
from sessions.exports.services import to_share
from sessions.imports.adding import add_recording
from sessions.imports.batches.proposal import Entry, Place, Proposal
from sessions.imports.batches.services import confirm
from sessions.recordings.models import Recording
from sessions.studies import enrolment
from tests.frontend.furnished import script_of
from tests.sessions.factories import add_eeg, agree_to_share, run_jobs, write_eeg
from tests.sessions.lineage.test_results import migrate_afresh


def test_only_those_who_agreed_and_simulated_eeg(study, owner, signed_in, store, tmp_path):
    people = {code: study.subjects.create(code=code) for code in ("Yes", "No", "Unasked", "Made")}
    for seed, (code, subject) in enumerate(people.items()):
        add_eeg(subject.sessions.create(), tmp_path, seed, simulated=code == "Made")
        enrolment.describe(subject, age=30 + seed)
    enrolment.describe(people["No"], consent="study", consent_on=date(2024, 1, 1))
    agree_to_share(people["Yes"])
    run_jobs()
    run_jobs(job := export_study(study, "BIDS", owner))

    with zipfile.ZipFile(store / job.result["stored"]) as archive:
        (table,) = (name for name in archive.namelist() if name.endswith("participants.tsv"))
        assert archive.read(table).decode().splitlines()[1:] == [
            "sub-Made\tMade\ttrue\tn/a",
            "sub-Yes\tYes\tfalse\t30",
        ]
    assert job.result["warnings"][0].startswith("No, Unasked were left out")
    page = signed_in.get(reverse("study_exports", args=[study.pk])).text
    cure = reverse("participant_edit", args=[people["Unasked"].pk])
    assert f'<a href="{cure}">Unasked</a>' in page and "Consent and details" in page


def test_nobody_to_share_is_refused_on_the_page(session, study, signed_in, tmp_path):
    run_jobs(add_eeg(session, tmp_path))
    page = signed_in.post(reverse("study_exports", args=[study.pk]), {"form": "BIDS"}, follow=True)
    assert "would be empty. S01 was left out" in page.text
    assert not study.jobs.exclude(kind__in=["import", "training"]).exists()


@pytest.mark.parametrize("migrated", [False, True])
def test_a_data_set_is_not_handed_out_once_its_consent_has_gone(
    session, study, owner, signed_in, tmp_path, migrated
):
    add_eeg(session, tmp_path)
    agree_to_share(session.subject)
    run_jobs(job := export_study(study, "BIDS", owner))
    assert signed_in.get(url := reverse("exported_file", args=[job.pk])).status_code == 200
    enrolment.describe(session.subject, consent="", consent_on=None)
    if migrated:
        migrate_afresh()
    assert "may not be shared" in signed_in.get(url, follow=True).text
    assert "may not be shared" in script_of(owner).get(f"/api/v1/jobs/{job.pk}/file").text


def test_a_persons_eeg_is_not_shared_for_being_marked_as_simulated(session, study, tmp_path):
    add_eeg(session, tmp_path, 1)
    row = add_eeg(session, tmp_path, simulated=True)
    Recording.objects.update(simulated=True)
    run_jobs()
    assert list(to_share(study)) == [row]
    study.runs.create(recording=row, spec={"source": {"kind": "stream"}})
    assert not to_share(study)


def test_public_data_is_known_by_its_checksum_and_not_its_name(session, shared_eeg, tmp_path):
    real = next(shared_eeg.rglob("S001R04.edf"))
    row = add_recording(session, [real], name="renamed.edf")
    add_recording(session, [write_eeg(tmp_path / "S001R08.fif")], name="S001R08.edf")
    assert list(to_share(session.study)) == [row]
    migrate_afresh()
    assert list(to_share(session.study)) == [row]


@pytest.mark.parametrize("way", ["page", "api", "again", "marked earlier"])
def test_real_eeg_under_a_simulated_subject_waits_to_be_moved(
    session, study, owner, signed_in, tmp_path, way
):
    pilot = study.subjects.create(code="Pilot", simulated=True).sessions.create()
    row = add_eeg(pilot, tmp_path, simulated=False)
    Recording.objects.update(simulated=way == "marked earlier")
    run_jobs(row)
    if way != "marked earlier":
        assert (row.status, row.simulated) == ("refused", False) and "move it" in row.error
    assert not to_share(study)
    if way == "api":
        url = f"/api/v1/recordings/{row.pk}"
        script_of(owner).patch(url, {"session": session.pk}, "application/json")
    elif way == "again":
        add_recording(session, [tmp_path / "run0.fif"], name="again")
    else:
        signed_in.post(
            reverse("recording_edit", args=[row.pk]), {"name": "a", "session": session.pk}
        )
    run_jobs(row)
    assert (row.session, row.status, row.simulated) == (session, "ready", False)
    assert not to_share(study)


def test_an_import_of_real_eeg_under_a_simulated_code_is_not_confirmed(study, owner):
    study.subjects.create(code="Pilot", simulated=True)
    place = Place(subject="pilot")
    facts = {"description": "", "duration_s": 1, "event_counts": {}}
    entry = Entry(path="a.edf", name="a.edf", found=place, place=place, **facts)
    batch = study.batches.create(user=owner, proposal=Proposal(entries=[entry]).model_dump())
    with pytest.raises(InputError, match="another subject code"):
        confirm(batch, owner)
    assert not study.jobs.exists()
