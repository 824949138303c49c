import numpy as np
import pytest

from decoding.readers import describe, read
from decoding.readers.tables import rows, workbook
from tests.decoding.readers.samples import EEG, TABLES, table, text_of
from tests.decoding.readers.tables.programs import mind_monitor, rows_of, write_workbook
from tests.decoding.readers.writers import write_text


def forbid_parsing(monkeypatch):
    monkeypatch.delattr(rows._Rows, "read")
    monkeypatch.delattr(workbook, "_write_sheets")


@pytest.mark.parametrize("name", [*TABLES, "mind-monitor", "workbook"])
def test_a_second_reading_parses_nothing_and_is_the_same(tmp_path, monkeypatch, name):
    if name == "workbook":
        path = write_workbook(tmp_path / "a.xlsx", Data=rows_of(table()))
    else:
        path = write_text(tmp_path / "a.csv", text_of(name) if name in TABLES else mind_monitor())
    column = read(path).source.columns[-1]
    answers = {}, {"rate_hz": 100, "unit": "mV", "event_column": "none"}, {"event_column": column}
    expected = [describe(read(path, **options)) for options in answers]
    read(path, cache=tmp_path / "cache")
    forbid_parsing(monkeypatch)
    assert [describe(read(path, cache=tmp_path / "cache", **o)) for o in answers] == expected


@pytest.mark.parametrize("name", ["samples", "samples.json"])
@pytest.mark.parametrize(
    "harm", [lambda data: data[:-9], lambda data: data.replace(b"0", b"1"), lambda data: b""]
)
def test_a_damaged_cache_is_made_again(tmp_path, name, harm):
    path, kept = write_text(tmp_path / "a.csv", text_of("table")), tmp_path / "cache" / name
    expected = describe(read(path, cache=kept.parent))
    sound = kept.read_bytes()
    assert kept.write_bytes(harm(sound)) != len(sound) or kept.read_bytes() != sound
    assert describe(read(path, cache=kept.parent)) == expected
    assert kept.read_bytes() == sound


def test_another_file_is_not_given_the_kept_samples(tmp_path):
    text = text_of("table")
    read(write_text(tmp_path / "a.csv", text), cache=tmp_path / "cache")
    changed = text.replace(f"3.9960,{EEG[0, -1]:.4f}", "3.9960,77")
    recording = read(write_text(tmp_path / "a.csv", changed), cache=tmp_path / "cache")
    np.testing.assert_allclose(recording.read()[0], [*EEG[0, :-1], 77], atol=0.001)
