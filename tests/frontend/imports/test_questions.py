"""What a recording's page asks, when its file cannot say."""

import numpy as np
import pytest

from sessions.imports.adding import add_recording
from sessions.recordings.services import open_whole, set_labels
from sessions.runs.starting import replay_source
from sessions.training.services import inputs_of
from tests.decoding.readers import writers as w
from tests.decoding.readers.samples import CODES, EEG, TIME_S, electrodes, text_of
from tests.sessions.factories import run_jobs


@pytest.fixture
def imported(session):
    def add(path):
        run_jobs(row := add_recording(session, [path], name=path.name))
        return row

    return add


@pytest.fixture
def answer(signed_in):
    def post(row, action="correct", **fields):
        response = signed_in.post(row.get_absolute_url(), {"action": action, **fields})
        run_jobs(row)
        return response

    return post


def bare_table(path, shift=0):
    columns = {**electrodes(w.NAMES), "<b>cue</b>": np.roll(CODES, shift), "class": CODES * 0}
    return w.write_text(path, w.table_text(columns))


def test_an_unknown_table_is_previewed_until_its_rate_is_given(
    imported, answer, signed_in, tmp_path
):
    row, alike = (imported(bare_table(tmp_path / f"{n}.csv", n)) for n in (0, 1))
    page = signed_in.get(row.get_absolute_url()).text
    assert "how many samples a second" in page and "4.9738" in page and "<b>cue" not in page
    assert "µV, as found" in page and "class, as found" in page
    assert "Needs an answer" in signed_in.get(row.session.get_absolute_url()).text
    assert "This field is required" in answer(row).text and not row.ready
    answer(row, "correct_all", rate_hz=250, unit="mV", event_column="<b>cue</b>")
    alike.refresh_from_db()
    assert row.ready and alike.ready and not row.question
    assert w.timed(open_whole(row))[1] == (1, "1") and row.summary["eeg_channels"] == list(w.NAMES)
    assert row.summary["sd_uv"]["C3"] == pytest.approx(20_000 / 2**0.5, rel=0.01)
    answer(row, rate_hz=250, event_column="none")
    assert row.ready and not row.event_counts


def test_a_table_that_says_all_is_only_confirmed_and_a_known_export_is_not(
    imported, answer, tmp_path
):
    row = imported(w.write_text(tmp_path / "a.csv", text_of("table")))
    assert not row.ready and (row.question["rate_hz"], row.question["unit"]) == (250, "uV")
    answer(row)
    assert row.ready and row.event_counts == {"1": 1, "2": 1}
    assert imported(w.write_text(tmp_path / "b.csv", text_of("openbci"))).ready


def test_a_unit_that_fits_two_ways_is_asked_for(imported, answer, signed_in, tmp_path):
    row = imported(w.write_edf(tmp_path / "a.edf", w.sines() / 40, unit="", span=1))
    assert "is about 0.35" in signed_in.get(row.get_absolute_url()).text
    assert "This field is required" in answer(row).text
    answer(row, unit="mV")
    assert row.summary["sd_uv"]["C3"] == pytest.approx(500 / 2**0.5, rel=0.01)


def test_of_two_eeg_streams_the_user_chooses(imported, answer, signed_in, tmp_path):
    streams = (w.xdf_stream(n, 100 + TIME_S, n * EEG) for n in (1, 2))
    row = imported(w.write_xdf(tmp_path / "a.xdf", *streams))
    assert not row.ready and 'value="amp#2"' in signed_in.get(row.get_absolute_url()).text
    answer(row, xdf_stream="amp#2")
    assert open_whole(row).read().max() == pytest.approx(40, abs=0.1)
    assert 'value="amp#2" selected' in signed_in.get(row.get_absolute_url()).text
    assert replay_source(row)["corrections"]["xdf_stream"] == "amp#2"


def test_reading_again_changes_neither_the_stream_nor_a_cleared_label(imported, answer, tmp_path):
    row = imported(w.write_xdf(tmp_path / "a.xdf", w.xdf_stream(1, 100 + TIME_S, EEG)))
    before = inputs_of([row])
    answer(row, xdf_stream=row.summary["xdf_streams"][0])
    assert inputs_of([row]) == before
    row = imported(w.write_edf(tmp_path / "a.edf", w.sines(), events=[(1, 1, "left")]))
    assert row.labels == {"left": "left"}
    answer(row, "label", class_0="")
    answer(row)
    assert row.ready and row.labels == {}


def test_labels_of_another_event_column_go_when_labels_are_next_saved(imported, answer, tmp_path):
    row = imported(w.write_edf(tmp_path / "a.edf", w.sines(), events=[(1, 1, "T1")]))
    set_labels([row], {"769": "left"})
    answer(row, "label", class_0="right")
    assert row.labels == {"T1": "right"}


def test_a_forgotten_side_file_is_named_when_it_comes_later(imported, session, tmp_path):
    path = w.write_edf(tmp_path / "sub-1_eeg.edf", w.sines())
    events = w.write_text(tmp_path / "sub-1_events.tsv", "onset\tduration\n1\t1\n")
    first = imported(path)
    again = add_recording(session, [path, events], name="again")
    assert again == first and again.lacks == ["sub-1_events.tsv"]


def test_a_single_file_is_offered_its_sets_labels_and_told_its_kind(imported, signed_in, tmp_path):
    cues = [(n, 1, f"T{n}") for n in range(3)]
    row = imported(w.write_edf(tmp_path / "S001R05.edf", w.sines(), events=cues))
    page = signed_in.get(row.get_absolute_url()).text
    assert "EEGMMIDB both fists or feet" in page and "left or right fist" not in page
    assert "By its name this is executed movement" in page and not row.labels
