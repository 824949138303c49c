import pytest

from common.errors import InputError
from decoding.readers import group_files, read
from tests.decoding.readers import writers as w

STEM = "sub-01_task-mi"
EVENTS = "onset\tduration\ttrial_type\tvalue\n1.5\t2\tleft\t1\n4.25\tn/a\tright\t2\n"
TIMED = [(1.5, "left"), (4.25, "right")]


@pytest.fixture
def opened(tmp_path):
    """Read a recording in a BIDS tree with these side files; one with a `/` lies at the top."""
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)

    def read_with(sides, encoding="utf-8", edf=(), **options):
        for name, text in sides.items():
            path = tmp_path / name[1:] if name[0] == "/" else folder / f"{STEM}_{name}"
            w.write_text(path, text, encoding)
        edf = {"signals": w.sines(), "events": [(1, 0, "own")], **dict(edf)}
        return read(w.write_edf(folder / f"{STEM}_eeg.edf", **edf), **options)

    return read_with


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (EVENTS, "utf-8-sig"),
        (EVENTS.replace("\n", "\r\n"), "utf-16"),
        (EVENTS.replace("\t", ","), "utf-8"),
        (EVENTS.replace("\t", "  "), "utf-8"),
        (EVENTS.replace("\t", ";").replace(".", ","), "cp1252"),
        (EVENTS.replace("onset", "Onset").replace("trial_type", "TRIAL TYPE"), "utf-8"),
        ("The onset of each cue\n\n" + EVENTS.replace("\n", "\n\t\t\t\n"), "utf-8"),
    ],
)
def test_the_table_of_events_replaces_the_files_own_however_it_was_saved(opened, text, encoding):
    recording = opened({"events.tsv": text}, encoding)
    assert w.timed(recording) == TIMED and not recording.warnings
    assert [event.duration_s for event in recording.events] == [2, 0]


def test_another_column_or_none_can_give_the_events(opened):
    assert w.timed(opened({"events.tsv": EVENTS}, event_column="Value")) == [
        (1.5, "1"),
        (4.25, "2"),
    ]
    assert not opened({}, event_column="none").events
    with pytest.raises(InputError, match="one of: trial_type, value, C3"):
        opened({}, event_column="cue")


def test_a_type_that_stands_for_several_values_is_split(opened):
    text = EVENTS.replace("left", "cue").replace("right", "cue")
    assert w.timed(opened({"events.tsv": text})) == [(1.5, "cue/1"), (4.25, "cue/2")]


def test_a_label_is_one_label_however_its_accents_and_spaces_are_stored(opened):
    text = "onset\tvalue\n1\tmain le\u0301ve\n2\tmain\xa0l\xe9ve\n"
    assert {event.label for event in opened({"events.tsv": text}).events} == {"main l\xe9ve"}


def test_side_files_are_inherited_and_the_nearest_wins(opened):
    above = {"/task-mi_events.tsv": EVENTS, "/task-rest_events.tsv": "onset\tvalue\n0\tother\n"}
    assert w.timed(opened(above)) == TIMED
    assert w.timed(opened({"events.tsv": "onset\tvalue\n3\tnear\n"})) == [(3, "near")]


def test_an_empty_table_leaves_the_files_own_events(opened):
    assert w.timed(opened({"events.tsv": "onset\tduration\n"})) == [(1, "own")]


def test_a_recording_with_pauses_keeps_its_cues_on_their_samples(opened):
    paused = {"starts": [0, 1, 2, 3, 6, 7, 8, 9], "events": [(6.5, 0, "cue")]}
    recording = opened({"events.tsv": "onset\tvalue\n6.5\tcue\n"}, edf=paused)
    assert w.timed(recording) == [(4.5, "cue")] and w.warned(recording, "pauses", "events.tsv")


def test_onsets_that_disagree_with_their_samples_are_doubted(opened):
    text = "onset\tsample\tvalue\n1\t250\ta\n2\t1000\tb\n"
    assert w.warned(opened({"events.tsv": text}), "disagree by up to 2 s")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EVENTS.replace("4.25", "soon"), "Line 3 of .*events.tsv has 'soon' for onset"),
        (EVENTS.replace("onset", "latency"), "has no column 'onset'"),
        (EVENTS.replace("\t", ",").replace(".", ","), "Line 2 .* has 5 cells"),
    ],
)
def test_a_bad_table_is_named_with_its_line(opened, text, cause):
    with pytest.raises(InputError, match=cause):
        opened({"events.tsv": text})


def test_channels_get_their_types_and_marks_and_a_stated_unit_stays(opened):
    text = "name\ttype\tunits\tstatus\nC3\teeg.\tV\tBad\nCz\tEOG\tV\tgood\nPz\tEEG\tV\tgood\n"
    recording = opened({"channels.tsv": text})
    assert (recording.eeg_channels, recording.source.marked_bad) == (("C3", "C4"), ("C3",))
    assert recording.read().max() == pytest.approx(20, abs=0.1)
    assert w.warned(recording, "does not have: Pz") and w.warned(recording, "not EEG: Cz")


def test_the_table_settles_a_unit_that_the_file_cannot(opened):
    blank = {"unit": "", "signals": w.sines() / 40, "span": 1}
    recording = opened({"channels.tsv": "name\ttype\tunits\nC3\tEEG\tmV\n"}, edf=blank)
    assert recording.read().max() == pytest.approx(500, rel=0.01)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ('{"SamplingFrequency": 500}', "says 500 Hz and the recording 250 Hz"),
        ('{"RecordingDuration": 60}', "found 8 s of the expected 60 s"),
        ('{"SamplingFrequency": 250,}', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=["rate", "length", "comma", "depth"],
)
def test_the_json_is_checked_against_the_recording(opened, text, doubt):
    assert w.warned(opened({"eeg.json": text}), doubt)


def test_side_files_join_each_recording_that_they_describe():
    runs = [f"{STEM}_run-{n}" for n in (1, 10)]
    shared = ["task-mi_eeg.json", "sub-01_space-CapTrak_electrodes.tsv"]
    groups = [[f"{run}_eeg.edf", f"{run}_events.tsv"] for run in runs]
    found = group_files([*shared, *groups[0], *groups[1]])
    assert [(one[0], set(one)) for one in found] == [(g[0], {*g, *shared}) for g in groups]


@pytest.mark.parametrize(("listed_hz", "onsets"), [(125, [1.5, 12]), (250, [3])])
def test_the_tables_seconds_hold_if_the_rate_is_corrected_to_the_side_files(
    opened, listed_hz, onsets
):
    events = "onset\tduration\ttrial_type\n1.5\t2\tleft\n12\t2\tright\n"
    sides = {"events.tsv": events, "eeg.json": f'{{"SamplingFrequency": {listed_hz}}}'}
    recording = opened(sides, rate_hz=125)
    assert [event.onset_s for event in recording.events] == onsets
    assert not w.warned(recording, "The side file says")
