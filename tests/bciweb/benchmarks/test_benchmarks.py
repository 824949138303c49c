"""That these benchmarks run and report. Their targets are theirs to judge."""

import json

import pytest

from bciweb.cli import main


def bench(capsys, *words):
    assert main(["bench", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.long
def test_startup(capsys):
    figures = bench(capsys, "startup", "--starts", "1")
    assert figures["second_start_worst_s"] > 0
    assert figures["met"] == (figures["second_start_worst_s"] <= 5)


@pytest.mark.long
def test_upload(capsys):
    figures = bench(capsys, "upload", "--mb", "9")
    assert figures["intact"]
    assert figures["file_mb"] == pytest.approx(9, abs=0.2)
    assert figures["web_peak_mb"] >= figures["web_before_mb"] > 0


@pytest.mark.long
def test_table(capsys):
    figures = bench(capsys, "table", "--mb", "2", "--runs", "1")
    assert figures["open_s"] > 0 and figures["ratio_to_pyarrow"] > 0 and figures["peak_mb"] > 0
