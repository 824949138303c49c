import re

import numpy as np
import pytest
from brainflow.data_filter import DataFilter

from decoding.boards import boards
from decoding.readers import Question, read
from tests.decoding.readers.samples import MUSE, SECONDS, N
from tests.decoding.readers.tables import programs
from tests.decoding.readers.tables.programs import brainflow_rows, numbers_text
from tests.decoding.readers.writers import sines, warned


def assert_read(recording, kind, rate_hz, n_channels, labels=("1", "2")):
    assert (recording.format, recording.rate_hz, recording.gaps) == (kind, rate_hz, ())
    np.testing.assert_allclose(recording.read(), sines(n_channels, SECONDS), atol=0.01)
    events = [(round(event.onset_s * rate_hz, 2), event.label) for event in recording.events]
    assert events == list(zip((250, 750), labels, strict=False))


@pytest.mark.parametrize(
    "name", ["cyton", "cyton-wifi", "cyton-daisy", "synthetic", "ganglion", "unicorn", "muse-2"]
)
def test_a_brainflow_file_tells_its_board(tmp_path, name):
    board, rows = boards()[name], np.ascontiguousarray(brainflow_rows(name).T)
    DataFilter.write_file(rows, str(tmp_path / "a.csv"), "w")
    recording = read(tmp_path / "a.csv")
    assert_read(recording, "brainflow", board.rate_hz, len(board.electrodes))
    names = (row.name or f"Channel {n}" for n, row in enumerate(board.electrodes, 1))
    assert (recording.eeg_channels, recording.simulated) == (tuple(names), name == "synthetic")


def test_a_daisy_at_the_synthetic_boards_rate_is_a_question(opened):
    with pytest.raises(Question, match="board="):
        opened(numbers_text(brainflow_rows("cyton-daisy", rate_hz=250)))


def test_boards_that_look_alike_are_a_question(opened):
    text = numbers_text(brainflow_rows("notion-2"))
    with pytest.raises(Question, match=r"board= one of: notion-1.*notion-2.*brainbit"):
        opened(text)
    assert opened(text, guess=True).source.choices["board"].in_doubt
    recording = opened(text, variables={"board": "notion-2"})
    assert_read(recording, "brainflow", 250, 8)
    assert recording.eeg_channels[:2] == ("CP5", "F5")
    assert opened(text, variables={"board": "none"}, rate_hz=250, unit="uV").format == "table"
    with pytest.raises(Question, match="There is no cyton here"):
        opened(text, variables={"board": "cyton"})


def test_a_board_set_to_another_rate_is_asked_for_and_keeps_that_rate(opened):
    text = numbers_text(brainflow_rows("cyton", rate_hz=500))
    with pytest.raises(Question, match="board="):
        opened(text)
    assert opened(text, variables={"board": "cyton"}).rate_hz == pytest.approx(500, rel=0.02)


def test_brainflows_array_may_be_saved_by_numpy_or_pandas(opened):
    rows = brainflow_rows("cyton")
    assert_read(opened(numbers_text(rows.T, " ")), "brainflow", 250, 8)
    header = "".join(f",{n}" for n in range(24)) + "\n"
    numbered = numbers_text(np.column_stack([np.arange(N), rows]), ",")
    assert_read(opened(header + numbered), "brainflow", 250, 8)


def test_samples_that_brainflow_lost_are_a_gap(opened):
    assert opened(numbers_text(np.delete(brainflow_rows("cyton"), [500, 501], 0))).gaps == (500,)


def test_mind_monitor_gives_its_raw_eeg_and_its_markers(opened):
    recording = opened(programs.mind_monitor())
    assert_read(recording, "mind-monitor", 256, 4, ("/Marker/1", "/Marker/2"))
    assert recording.eeg_channels == MUSE and "Alpha_TP9" in recording.other_channels
    every = opened(programs.mind_monitor(), event_column="Elements").events
    assert (every[1].onset_s, every[1].label) == (400 / 256, "/muse/elements/blink")
    assert opened(programs.mind_monitor(), event_column="none").n_samples == N


def test_mind_monitors_default_of_a_sample_a_second_is_explained(opened):
    assert warned(opened(programs.mind_monitor(rate_hz=1)), "Recording Interval")


@pytest.mark.parametrize(
    ("n_channels", "n_aux", "stamped"), [(4, 3, True), (8, 3, True), (8, 0, False), (16, 3, False)]
)
@pytest.mark.parametrize("decimal", ".,")
def test_an_old_openbci_file_has_its_channels_counted(opened, n_channels, n_aux, stamped, decimal):
    text = re.sub(r"(?<=\d)\.", decimal, programs.old_openbci(n_channels, n_aux, stamped))
    assert_read(opened(text), "openbci", 250, n_channels, ())
    lines = text.splitlines(keepends=True)
    assert opened("".join(lines[:504] + lines[505:])).gaps == (500,)


def test_an_old_emotiv_file_names_its_columns_in_its_title(opened):
    recording = opened(programs.old_emotiv())
    assert_read(recording, "emotiv", 128, 5)
    assert recording.eeg_channels == programs.INSIGHT
