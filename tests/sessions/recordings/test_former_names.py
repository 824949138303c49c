import numpy as np

from decoding.readers import read
from sessions.imports.adding import add_recording, correct
from sessions.recordings.services import open_recording
from tests.decoding.readers.lsl import streams
from tests.decoding.readers.tables.programs import mind_monitor, numbers_text
from tests.decoding.readers.writers import timed, write_text
from tests.sessions.factories import run_jobs


def test_a_recording_keeps_its_names_until_it_is_read_again(session, store, tmp_path):
    pairs = ("C3-P3", "Cz-Pz", "C4-P4")
    path = streams.as_xdf(
        tmp_path / "a.xdf", streams.Sent(streams.noise(), pairs), streams.cues([1, 2], (1, 3))
    )
    row = add_recording(session, [path], name="bipolar")
    run_jobs(row)
    # As an earlier import left it.
    sites = ["C3", "Cz", "C4"]
    row.summary |= {"eeg_channels": sites, "original_names": dict(zip(sites, pairs, strict=True))}
    row.events = [event | {"label": f"{event['label']}.000"} for event in row.events]
    row.event_counts, row.labels = {"1.000": 1, "2.000": 1}, {"1.000": "left"}
    row.review = {"channels": [{"name": "Cz"}]}
    row.save()
    stored = open_recording(row)
    assert (stored.eeg_channels, stored.bad_channels) == (tuple(sites), ("Cz",))
    assert [event.label for event in stored.events] == ["1.000", "2.000"]
    np.testing.assert_array_equal(stored.read(), read(path).read())

    correct(row)
    run_jobs(row)
    assert (open_recording(row).eeg_channels, row.labels) == (pairs, {"1": "left"})


def test_a_recording_keeps_its_time_until_it_is_read_again(session, store, tmp_path):
    sent = streams.Sent(streams.noise()), streams.cues([1, 2], (1, 3))
    row = add_recording(session, [streams.as_xdf(tmp_path / "a.xdf", *sent)], name="late")
    run_jobs(row)
    # As an import left it that took lateness for a gap, and stopped at a damaged byte.
    del row.summary["gap_lengths_s"]
    row.summary |= {"gaps_s": [2.0], "n_samples": 1500}
    row.events = [{"onset_s": 0.8, "duration_s": 0.0, "label": "1.000"}]
    row.save()
    stored = open_recording(row)
    assert (timed(stored), stored.gaps) == ([(0.8, "1.000")], (500,))
    np.testing.assert_allclose(stored.read(), streams.noise()[:1500].T, atol=1e-4)

    correct(row)
    run_jobs(row)
    renewed = open_recording(row)
    assert (timed(renewed), renewed.gaps, renewed.n_samples) == ([(1, "1"), (3, "2")], (), 2000)


def stored_as_plain(session, path, **corrections):
    corrections |= {"plain_table": True, "confirmed": True}
    row = add_recording(session, [path], name=path.name, corrections=corrections)
    run_jobs(row)
    return row


def test_a_wide_table_is_not_turned_under_its_marks(session, store, tmp_path):
    samples = streams.noise(400, 40)
    path = write_text(tmp_path / "a.csv", numbers_text(samples, ","))
    row = stored_as_plain(session, path, rate_hz=100, unit="uV")
    np.testing.assert_allclose(open_recording(row).read(), samples.T, atol=1e-3)


def test_a_plain_table_is_known_as_its_devices_once_it_is_read_again(session, store, tmp_path):
    row = stored_as_plain(session, write_text(tmp_path / "a.csv", mind_monitor()), unit="uV")
    assert open_recording(row).format == "table"
    correct(row)
    run_jobs(row)
    assert open_recording(row).eeg_channels == ("TP9", "AF7", "AF8", "TP10")
