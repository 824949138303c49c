import pytest

from tests.bciweb.benchmarks.test_benchmarks import bench


@pytest.mark.long
def test_it_runs_and_reports_both_lengths(capsys):
    figures = bench(capsys, "import", "--minutes", "0.5", "--no-views")
    assert (figures["file_mb"], figures["a_tenth_as_long"]["file_mb"]) == (3.86, 0.4)
    assert figures["met_each"]["time"] == (figures["ratio_to_mne"] <= 1.5)
    assert figures["import_s"] > 0 and figures["peak_mb"] > 0 and figures["views"] is None
