import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import read
from tests.decoding.readers.writers import sines, timed, warned, write_brainvision

CUE = ["New Segment,,1,1,0", "Stimulus,S 11,251,1,0"]


@pytest.fixture
def header(tmp_path):
    return write_brainvision(tmp_path / "a.vhdr", sines(), markers=CUE)


def rename(header, stem):
    for suffix in ".vhdr", ".vmrk", ".eeg":
        header.with_suffix(suffix).rename(header.with_name(stem + suffix))
    return header.with_stem(stem)


def edit(path, old, new, encoding="utf-8"):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_bytes(text.replace(old, new).encode(encoding))


def assert_whole(recording):
    np.testing.assert_allclose(recording.read(), sines(), atol=0.01)
    assert (recording.rate_hz, timed(recording)) == (250, [(1.0, "S 11")])


@pytest.mark.parametrize("other_beside", [False, True])
def test_a_renamed_triplet_reads_its_own_files(header, other_beside):
    renamed = rename(header, "b")
    if other_beside:
        write_brainvision(header, -sines(), markers=["Stimulus,S 99,9,1,0"])
    assert_whole(read(renamed))
    assert warned(read(renamed), "repaired", "b.eeg")


def test_another_recordings_samples_never_stand_in_for_missing_ones(header):
    renamed = rename(header, "b")
    renamed.with_suffix(".eeg").unlink()
    write_brainvision(header, -sines())
    with pytest.raises(InputError, match=r"no b\.eeg"):
        read(renamed)


def test_a_header_renamed_alone_still_finds_its_files(header):
    recording = read(header.rename(header.with_stem("b")))
    assert_whole(recording)
    assert warned(recording, "a.eeg", "name differs")


def test_a_header_cannot_point_outside_its_folder(header, tmp_path):
    (tmp_path / "inner").mkdir()
    edit(header, "DataFile=a.eeg", "DataFile=../a.eeg")
    with pytest.raises(InputError, match="samples are missing"):
        read(header.rename(tmp_path / "inner" / "b.vhdr"))


@pytest.mark.parametrize("suffix", [".eeg", ".vmrk"])
def test_any_file_of_the_three_opens_the_recording(header, suffix):
    assert_whole(read(header.with_suffix(suffix)))
    header.unlink()
    with pytest.raises(InputError, match=r"Put a\.vhdr beside it"):
        read(header.with_suffix(suffix))


def test_missing_markers_are_a_warning(header):
    header.with_suffix(".vmrk").unlink()
    assert warned(read(header), "a.vmrk is missing")


def test_names_match_in_any_case(header):
    header.with_suffix(".eeg").rename(header.with_name("A.EEG"))
    assert_whole(read(header))


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("UTF-8", "ANSI", "cp1252"),
        ("\n", "\r\n", "utf-16"),
        ("\n", "\r", "utf-8-sig"),
        ("Common Infos", "common infos", "utf-8"),
        ("=", " = ", "utf-8"),
        ("=BINARY", '="BINARY"', "utf-8"),
        ("Brain Vision", "Écrit par Brain Vision", "utf-8"),
        ("0.01", "0,01", "utf-8"),
        ("4000", "4000,0", "utf-8"),
    ],
)
def test_a_header_saved_another_way_reads_the_same(header, old, new, encoding):
    edit(header, old, new, encoding)
    assert_whole(read(header))
    assert read(header).warnings == ()


def test_new_segments_are_gaps_and_bad_markers_are_named(tmp_path):
    markers = [*CUE, "New Segment,,1001,1,0", r"Comment,a\1b,1251,250,0", "Stimulus,S 1,soon,1,0"]
    recording = read(write_brainvision(tmp_path / "a.vhdr", sines(), markers=markers))
    assert (recording.gaps, timed(recording)) == ((1000,), [(1.0, "S 11"), (5.0, "a,b")])
    assert warned(recording, "Unreadable", "soon")


def cut(header, n_bytes):
    samples = header.with_suffix(".eeg")
    samples.write_bytes(samples.read_bytes()[:n_bytes])
    return header


def test_cut_short_samples_are_told_by_the_header_or_by_the_markers(tmp_path, header):
    counted = write_brainvision(tmp_path / "b.vhdr", sines(), extra="DataPoints=2000\n")
    assert warned(read(cut(counted, 3001)), "cut short", "found 2 s", "expected 8 s")
    assert warned(read(cut(header, 750)), "cut short", "found 0.5 s", "to 1 s")


def test_cut_short_samples_in_channel_order_are_refused_and_not_scrambled(tmp_path):
    path = write_brainvision(
        tmp_path / "a.vhdr", sines(), vectorized=True, extra="DataPoints=2000\n"
    )
    np.testing.assert_allclose(read(path).read(), sines(), atol=0.01)
    with pytest.raises(InputError, match="cut short"):
        read(cut(path, 6000))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Channels=3", "Channels=2", "more channels are listed"),
        ("Channels=3", "Channels=4", "no Ch4"),
        ("=BINARY", "=ASCII", "not a table of numbers"),
        ("=BINARY", "=OTHER", "Export the recording as BINARY"),
        ("SamplingInterval=4000", "", "no SamplingInterval"),
    ],
)
def test_a_header_that_cannot_be_followed_says_why(header, old, new, cause):
    edit(header, old, new)
    with pytest.raises(InputError, match=cause):
        read(header)
