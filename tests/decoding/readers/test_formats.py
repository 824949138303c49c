import subprocess
import sys

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import group_files, read
from decoding.readers.limits import MAX_CHANNELS
from tests.decoding.readers.writers import sines, write_brainvision, write_edf


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n", "not an EEG recording: it is a PDF"),
        (b"PK\x03\x04\0\0", "Unpack it"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"Dear colleague,\nthe recording follows.\n", "not an EEG recording"),
        (np.random.default_rng(0).bytes(5000), "not an EEG recording"),
        (bytes(5000), "not an EEG recording"),
    ],
    ids=["empty", "pdf", "zip", "pointer", "letter", "noise", "zeros"],
)
def test_a_file_that_is_not_eeg_is_named_with_the_cause(tmp_path, data, cause):
    (tmp_path / "a.edf").write_bytes(data)
    with pytest.raises(InputError, match=rf"a\.edf: .*{cause}"):
        read(tmp_path / "a.edf")


def test_a_missing_file_and_a_folder_of_something_else_are_refused(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read(tmp_path / "a.edf")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)


def test_a_file_that_shrinks_while_it_is_open_is_a_message(tmp_path):
    recording = read(write_edf(tmp_path / "a.edf", sines()))
    (tmp_path / "a.edf").write_bytes(b"0")
    with pytest.raises(InputError, match="shortened"):
        recording.read()


@pytest.mark.parametrize(
    "groups",
    [
        [["a.vhdr", "a.vmrk", "a.eeg"], ["b.VHDR", "B.vmrk", "b.dat"], ["a.edf"], ["c.dat"]],
        [["one/a.vhdr", "one/a.eeg"], ["two/a.vhdr", "two/a.eeg"]],
        [["v2.vhdr", "v2.vmrk", "old.eeg"]],
        [["a.vhdr"], ["b.vhdr"], ["c.eeg"]],
        [["a.set", "a.fdt"], ["b.set"]],
        [["s_split-01_eeg.fif", "s_split-02_eeg.fif"], ["run-1.fif"], ["run-2.fif"]],
    ],
)
def test_files_are_grouped_with_the_one_to_open_first(groups):
    names = [name for group in groups for name in group]
    assert sorted(group_files(reversed(names))) == sorted(groups)


def test_reading_loads_neither_mne_nor_scipy(tmp_path):
    program = (
        "import sys, decoding.readers as r, decoding.readers.files.fif;"
        "r.describe(r.read(sys.argv[1]));"
        "print({'mne', 'scipy'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", program, write_edf(tmp_path / "a.edf", sines())]
    assert subprocess.check_output(words, text=True).strip() == "set()"


def test_the_most_channels_that_the_limits_state_are_read_and_one_more_is_not(tmp_path):
    def written(n):
        names = [f"E{row}" for row in range(n)]
        return write_brainvision(tmp_path / f"{n}.vhdr", np.full((n, 3), 7.0), names)

    assert read(written(MAX_CHANNELS)).read().tolist() == [[7, 7, 7]] * MAX_CHANNELS
    with pytest.raises(InputError, match="claims 2,049 channels"):
        read(written(MAX_CHANNELS + 1))
