import contextlib
import gzip
import json
import shutil
import tempfile

import numpy as np
import pytest

from common.errors import InputError
from decoding.fif import write_fif
from decoding.readers import describe, group_files, read
from decoding.recording import Recording
from tests.decoding.readers.vendors import writers as w
from tests.decoding.readers.vendors.samples import EEG, VENDORS
from tests.decoding.readers.writers import NAMES, sines, timed, warned, write_brainvision, write_edf


@pytest.fixture(params=VENDORS)
def sample(request):
    return VENDORS[request.param]


def files_in(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}


def test_rate_channels_microvolts_events_and_gaps_are_right(sample, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    path = sample.saved_in(tmp_path)
    before = files_in(tmp_path)
    recording = read(path)
    assert (recording.format, recording.name) == (sample.format, path.name)
    assert (recording.rate_hz, recording.gaps) == (sample.rate_hz, sample.gaps)
    assert recording.eeg_channels[:3] == sample.channels
    np.testing.assert_allclose(recording.read()[:3], EEG, atol=sample.step_uv)
    events = [(round(event.onset_s * sample.rate_hz, 2), event.label) for event in recording.events]
    assert events == list(zip((250, 750), sample.labels, strict=False))
    assert not warned(recording, "cut short")
    json.dumps(describe(recording), allow_nan=False)
    (group,) = group_files(file.relative_to(tmp_path).as_posix() for file in before)
    assert path.is_dir() or group[0] == path.name
    del recording
    assert files_in(tmp_path) == before


def test_a_cut_file_gives_true_samples_and_says_so_or_is_refused(sample, tmp_path):
    whole = read(path := sample.saved_in(tmp_path))
    held_in = whole.source.files[0]
    data = held_in.read_bytes()
    for size in (30, len(data) // 2 + 1, len(data) - 1001):
        held_in.write_bytes(data[:size])
        with contextlib.suppress(InputError):
            cut = read(path)
            assert warned(cut, "cut short")
            np.testing.assert_array_equal(cut.read(), whole.read()[:, : cut.n_samples])


@pytest.mark.parametrize(
    "name", ["neuroscan-16", "curry-7", "egi-float", "nihon", "nicolet", "persyst", "nedf"]
)
def test_what_a_crash_left_is_read(name, tmp_path):
    held_in = read(path := VENDORS[name].saved_in(tmp_path)).source.files[0]
    held_in.write_bytes(held_in.read_bytes()[:-1001])
    assert 800 < read(path).n_samples < 1000


@pytest.mark.parametrize("name", ["curry-7", "curry-8", "nihon", "nicolet", "persyst"])
def test_any_of_its_files_opens_it_in_any_case(name, tmp_path):
    VENDORS[name].saved_in(tmp_path)
    paths = [path.rename(path.with_name(path.name.swapcase())) for path in files_in(tmp_path)]
    for path in paths:
        np.testing.assert_allclose(read(path).read(), EEG, atol=0.1)


def test_a_missing_part_is_named(tmp_path):
    w.curry(tmp_path / "a.dap", EEG).with_suffix(".rs3").unlink()
    with pytest.raises(InputError, match=r"Put a\.rs3 beside it"):
        read(tmp_path / "a.dat")


def test_curry_in_millivolts_is_scaled(tmp_path):
    recording = read(w.curry(tmp_path / "a.dap", EEG / 1000, unit="mV"))
    np.testing.assert_allclose(recording.read(), EEG, atol=0.01)


def test_a_pause_in_a_persyst_layout_is_a_gap(tmp_path):
    times = "[SampleTimes]\n0=100.0\n250=101.0\n500=160.0\n"
    assert read(w.persyst(tmp_path / "a.lay", EEG, more=times)).gaps == (500,)


def test_no_header_reaches_outside_its_folder(tmp_path):
    (upload := tmp_path / "upload").mkdir()
    secret = tmp_path / "secret.dat"
    w.persyst(upload / "a.lay", EEG, named=secret).with_suffix(".dat").rename(secret)
    with pytest.raises(InputError, match=r"Put a\.dat beside it"):
        read(upload / "a.lay")
    info = w.mff(upload / "a.mff", EEG) / "info.xml"
    entity = f'?><!DOCTYPE x [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    info.write_text(info.read_text().replace("?>", entity, 1))
    with pytest.raises(InputError, match="entities"):
        read(upload / "a.mff")


def test_epochs_in_parts_are_joined_and_only_from_their_own_folder(tmp_path):
    (upload := tmp_path / "upload").mkdir()
    eeg = sines(3, 240)
    first = w.epochs(upload / "abc-epo.fif", eeg, split_size=2**20 + 500_000)
    (second,) = set(upload.iterdir()) - {first}
    recording = read(first)
    np.testing.assert_allclose(recording.read(), eeg, atol=0.01)
    assert [event.label for event in recording.events] == ["1", "2"] * 60
    second.rename(tmp_path / "-epo-1.fif")
    first.write_bytes(first.read_bytes().replace(b"abc-epo-1.fif", b"../-epo-1.fif"))
    with pytest.raises(InputError, match="go on in"):
        read(first)


def test_epochs_without_their_cue_start_with_their_event_and_stay_simulated(tmp_path):
    note = json.dumps({"bciweb": 1, "simulated": True})
    recording = read(w.epochs(tmp_path / "a-epo.fif", EEG, tmin=0.5, description=note))
    assert timed(recording) == [(0, "1"), (2, "2")]
    assert warned(recording, "leave out their cue") and recording.simulated


def test_a_gzipped_file_is_read_as_the_file_itself(tmp_path):
    write_fif(Recording.from_array(EEG, 250, NAMES, simulated=True), tmp_path / "a_raw.fif")
    data = (tmp_path / "a_raw.fif").read_bytes()
    (packed := tmp_path / "a_raw.fif.gz").write_bytes(
        gzip.compress(data[:5000]) + gzip.compress(data[5000:])
    )
    recording = read(packed)
    assert (recording.format, recording.simulated) == ("fif", True)
    np.testing.assert_allclose(recording.read(), EEG, atol=1e-4)
    data = gzip.compress(write_edf(tmp_path / "a.edf", sines()).read_bytes(), 0)
    packed.write_bytes(data[:-2000])
    assert warned(read(packed), "cut short")


@pytest.mark.parametrize("vectorized", [False, True])
def test_brainvision_samples_may_be_text_with_names_and_decimal_commas(tmp_path, vectorized):
    path = write_brainvision(tmp_path / "a.vhdr", EEG, vectorized=vectorized)
    skipped = "SkipColumns=1" if vectorized else "SkipLines=1"
    text = path.read_text("utf-8").replace("BINARY", "ASCII").replace(",0.01,", ",,")
    path.write_text(f"{text}[ASCII Infos]\nDecimalSymbol=,\n{skipped}\n", "utf-8")
    cells = np.vstack([NAMES, np.char.replace(np.char.mod("%.3f", EEG.T), ".", ",")])
    np.savetxt(tmp_path / "a.eeg", cells.T if vectorized else cells, "%s")
    np.testing.assert_allclose(read(path).read(), EEG, atol=0.001)
    text = (tmp_path / "a.eeg").read_text()
    (tmp_path / "a.eeg").write_text(text[:-3])  # inside the last number
    with contextlib.suppress(InputError):
        assert warned(cut := read(path), "cut short") and cut.n_samples == 999
    (tmp_path / "a.eeg").write_text(text.replace(" 0,000", "", 1))
    with pytest.raises(InputError, match="damaged"):
        read(path)


@pytest.mark.parametrize(
    ("name", "start", "named"),
    [
        ("a.trc", b"* MICROMED  Brain-Quick file *\0\0", "Micromed"),
        ("a.asc", b"** CONVERTED FROM a.edf\n1 2 3\n", "EyeLink"),
        ("a.tdat", bytes(range(99)), "MEF"),
        ("a.avg", b"Version 3.0\0", "epochs or averages"),
        ("a.raw", bytes([0, 0, 0, 3, 7, 228, 0, 1, 0, 2]) + bytes(40), "segmented EGI"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, named):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(InputError, match=named):
        read(tmp_path / name)


def test_a_folder_that_is_not_read_is_named(tmp_path):
    (tmp_path / "a.mefd").mkdir()
    with pytest.raises(InputError, match="MEF"):
        read(tmp_path / "a.mefd")


def test_real_curry_equals_its_bdf_twin(shared_eeg):
    curry = read(shared_eeg / "vendors/curry7.dat")
    twin = read(shared_eeg / "formats/test_bdf_stim_channel.bdf")
    assert (curry.eeg_channels, curry.rate_hz) == (twin.eeg_channels, twin.rate_hz)
    assert timed(curry) == timed(twin)
    np.testing.assert_allclose(curry.read(), twin.read(), rtol=1e-6)


def test_real_neuroscan_is_of_16_bits(shared_eeg):
    recording = read(shared_eeg / "vendors/neuroscan_clipped.cnt")
    assert (recording.rate_hz, recording.n_samples) == (400, 3070)
    assert np.median(recording.read().std(axis=1)) == pytest.approx(32.5, abs=1)
    assert timed(recording)[:3] == [(0.8325, "7"), (2.525, "7"), (4.16, "109")]


def test_real_ant_is_read_and_damage_to_it_ends_only_the_converter(shared_eeg, tmp_path):
    recording = read(shared_eeg / "vendors/ant.cnt")
    assert (recording.rate_hz, recording.n_samples) == (500, 1946)
    assert (len(recording.eeg_channels), recording.other_channels) == (63, ("EOG",))
    assert recording.read(["Fp1"]).std() == pytest.approx(6056.9, abs=0.1)
    assert timed(recording) == [(0, "impedance"), (3.886, "impedance")]
    copy = tmp_path / "a.cnt"
    shutil.copyfile(shared_eeg / "vendors/ant.cnt", copy)
    copy.write_bytes(copy.read_bytes()[:100_000])
    with pytest.raises(InputError, match="could not read it"):
        read(copy)
