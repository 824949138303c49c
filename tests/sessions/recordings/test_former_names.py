import numpy as np

from decoding.readers import read
from sessions.imports.adding import add_recording, correct
from sessions.recordings.services import open_recording
from tests.decoding.readers.lsl import streams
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
