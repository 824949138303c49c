import shutil

import pytest

from tests.bciweb.benchmarks.test_benchmarks import bench


@pytest.mark.long
def test_rehearsal(capsys, shared_eeg, tmp_path):
    (folder := tmp_path / "grasp-rest" / "P04").mkdir(parents=True)
    for name in ("run1.edf", "run2.edf"):
        shutil.copy(shared_eeg / "grasp-rest" / "P04" / name, folder)
    figures = bench(capsys, "rehearsal", str(tmp_path), "--attempts", "2", "--decoder", "tangent")
    person = figures["people"]["P04"]
    assert person["trials"] == {"grasp": 40, "rest": 40}
    for name in ("all_runs", "one_run", "labels_swapped", "zero_skill"):
        assert sum(person[name][key] for key in ("right", "wrong", "undecided")) == 1
