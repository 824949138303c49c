"""Impedances that are typed in for any recording, and where they go."""

import csv
import json

import pytest

from decoding.methods.impedance import of_impedance
from frontend.exports.reports import model_part
from sessions.exports.bids import write_study
from sessions.exports.report_digest import report_digest
from sessions.recordings.models import Recording
from tests.decoding.writers.validator import errors_in
from tests.frontend.furnished import script_of
from tests.sessions.factories import add_eeg, agree_to_share, run_jobs, train_model


def test_they_are_typed_on_the_page_or_sent_and_reach_the_methods(
    session, tmp_path, signed_in, owner
):
    model = train_model(session, tmp_path)
    row, before = model.recordings.first(), report_digest(session.study)
    first = row.summary["eeg_channels"][0]
    typed = {"action": "impedance", "kohm_0": "12.5"}
    page = signed_in.post(row.get_absolute_url(), typed | {"below_kohm": 10})
    assert f"{first} is not below 10 kΩ" in page.text and not Recording.objects.first().impedance
    page = signed_in.post(row.get_absolute_url(), typed | {"below_kohm": 15}, follow=True)
    assert f"{first} <b>12.5&nbsp;kΩ" in page.text
    assert "noted to be below 15 kΩ" in model_part(model).html
    assert report_digest(session.study) != before

    script, url = script_of(owner), f"/api/v1/recordings/{row.pk}"
    assert script.get(url).json()["impedance"]["kohm"] == {first: 12.5}
    for body, status in (({"kohm": {"Nowhere": 1}}, 400), ({"kohm": {first: -1}}, 400), ({}, 200)):
        answer = script.put(f"{url}/impedance", body, content_type="application/json")
        assert answer.status_code // 100 == status // 100
    assert "kΩ" not in model_part(model).html


def test_the_methods_claim_nothing_of_a_recording_without_values():
    noted = {"kohm": {}, "below_kohm": 10, "measured": False}
    measured = {"kohm": {"C3": 4, "C4": 30}, "below_kohm": None, "measured": True}
    assert of_impedance([(noted, 2), (measured, 2), (None, 2)]) == (
        "In 1 of the 3 recordings, the impedance of all electrodes was noted to be below 10 kΩ. "
        "In 1 of the 3 recordings, impedances were measured by the board: their median was 17 kΩ, "
        "and the highest 30 kΩ."
    )


@pytest.mark.long
def test_bids_has_them_and_stays_valid(session, tmp_path, owner):
    row = add_eeg(session, tmp_path)
    run_jobs(row)
    agree_to_share(session.subject)
    first, second, *_ = row.summary["eeg_channels"]
    row.note_impedance({"kohm": {second: 4.5}, "below_kohm": 10, "measured": False}, owner)
    write_study(session.study, root := tmp_path / "bids")
    with next(root.rglob("*_channels.tsv")).open(encoding="utf-8-sig") as table:
        found = {one["name"]: one["impedance"] for one in csv.DictReader(table, delimiter="\t")}
    assert (found[first], found[second]) == ("n/a", "4.5")
    assert json.loads(next(root.rglob("*_eeg.json")).read_bytes())["ImpedanceBelowKOhm"] == 10
    assert not errors_in(root)
