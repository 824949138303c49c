"""Two windows open the same form, and save one after the other."""

import html
import re

import pytest
from django.urls import reverse

from sessions.studies import protocols
from tests.sessions.factories import add_eeg, run_jobs


@pytest.fixture
def window(signed_in):
    def open_form(url, name="form", page=None):
        """Returns a function that saves the form with some changes."""
        page = page or signed_in.get(url)
        fields = {one.html_name: one.value() for one in page.context[name]}
        fields = {key: value for key, value in fields.items() if value not in (None, False)}
        shown = re.findall(r'name="seen" value="([^"]*)"', page.text)
        assert page.context[name].seen in map(html.unescape, shown)
        fields["seen"] = page.context[name].seen
        return lambda **changes: signed_in.post(url, fields | changes)

    return open_form


def test_changes_to_different_fields_are_both_kept(window, session):
    session.notes = "Two\nlines"
    session.save()
    url = reverse("session_edit", args=[session.pk])
    first, second = window(url), window(url)
    first(notes="The cap slipped", date="2024-02-01")
    assert second(name="Pilot", notes="Two\r\nlines").status_code == 302
    session.refresh_from_db()
    assert (session.name, session.notes, str(session.date)) == (
        "Pilot",
        "The cap slipped",
        "2024-02-01",
    )


def test_a_second_change_to_one_field_is_saved_only_once_it_is_told(window, study):
    url = reverse("study_edit", args=[study.pk])
    first, second = window(url), window(url)
    first(name="<Mine>")
    told = second(name="Yours")
    study.refresh_from_db()
    assert "another window, to “&lt;Mine&gt;”" in told.text and study.name == "<Mine>"
    assert window(url, page=told)().status_code == 302
    study.refresh_from_db()
    assert study.name == "Yours"


def test_an_old_window_does_not_bring_back_consent_to_sharing(window, session):
    url = reverse("participant_edit", args=[session.subject_id])
    window(url)(consent="sharing", consent_on="2024-01-01")
    first, second = window(url), window(url)
    first(consent="study")
    second(age=30)
    person = session.study.subjects.get().participant
    assert (person.consent, person.age) == ("study", 30)


def test_a_protocol_keeps_both_changes(window, study):
    row = protocols.copy(study, "left-right")
    first, second = window(row.get_absolute_url()), window(row.get_absolute_url())
    beep = row.definition["phases"][0]["beep"]
    first(classes_0_count=7, phases_0_beep="" if beep else "on")
    assert second(title="Short").status_code == 302
    saved = protocols.resolve(study, row.key)
    assert (saved.title, saved.classes[0].count, saved.phases[0].beep) == ("Short", 7, not beep)


def test_labels_and_corrections_keep_both_changes(window, session, tmp_path):
    run_jobs(row := add_eeg(session, tmp_path))
    url = row.get_absolute_url()
    first, second = window(url, "labels"), window(url, "labels")
    first(action="label", class_0="up")
    second(action="label", class_1="down")
    first, second = window(url, "corrections"), window(url, "corrections")
    first(action="correct", rate_hz=130)
    second(action="correct", unit="uV")
    row.refresh_from_db()
    assert (row.labels, row.rate_hz, row.unit) == ({"T1": "up", "T2": "down"}, 130, "uV")
