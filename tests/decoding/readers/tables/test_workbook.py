import datetime
import zipfile

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import Question, read
from tests.decoding.readers.samples import EEG, SAMPLES, TABLES, TIME_S, table
from tests.decoding.readers.tables.programs import rows_of, write_workbook
from tests.decoding.readers.test_contract import assert_right
from tests.decoding.readers.writers import NAMES, warned

SHEET = "xl/worksheets/sheet1.xml"


def repacked(path, **changes):
    """`changes` are functions of a member's bytes, by the member's name."""
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    members |= {name: change(members.get(name)) for name, change in changes.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in members.items():
            new.writestr(name, data)
    return path


@pytest.fixture
def small(tmp_path):
    return write_workbook(tmp_path / "a.xlsx", Data=rows_of(table())[:9])


@pytest.mark.parametrize("name", ["table", "unicorn", "muse"])
def test_a_sheet_reads_as_its_csv_does_under_any_name(tmp_path, name):
    path = write_workbook(tmp_path / "a.bin", Data=[["Pilot"], [], *rows_of(TABLES[name][0]())])
    assert_right(read(path), SAMPLES[name])


def test_the_sheet_of_samples_is_found_and_the_others_are_shown(tmp_path):
    about = [["Subject", "S01"], ["Age", 30]]
    recording = read(write_workbook(tmp_path / "a.xlsx", About=about, Run=rows_of(table()), No=[]))
    assert_right(recording, SAMPLES["table"])
    assert warned(recording, "About (2 × 2), Run (1,001 × 5)")


def test_sheets_of_like_size_are_a_question(tmp_path):
    rows = rows_of(table())
    path = write_workbook(tmp_path / "a.xlsx", First=rows[:400], Second=rows[:300])
    with pytest.raises(Question, match=r"First \(400 × 5\); Second \(300 × 5\)"):
        read(path)
    choice = read(path, guess=True).source.choices["sheet"]
    assert (choice.chosen, choice.in_doubt) == ("First", True)
    assert read(path, variables={"sheet": "second"}).n_samples == 299


def test_times_and_numbers_stored_as_text_are_read(tmp_path):
    start = datetime.datetime(2024, 5, 12, 23, 59, 58)
    times = [start + datetime.timedelta(seconds=seconds) for seconds in TIME_S]
    texts = ([f"{value:.4f}".replace(".", ",") for value in row] for row in EEG)
    rows = [["Time", *NAMES], *zip(times, *texts, strict=True)]
    recording = read(write_workbook(tmp_path / "a.xlsx", Data=rows))
    assert (recording.rate_hz, recording.gaps) == (250, ())
    np.testing.assert_allclose(recording.read(), EEG, atol=0.001)


def test_an_error_in_a_cell_is_named_with_its_row(tmp_path):
    rows = [[], [], *rows_of(table())[:40]]
    rows[20] = [0.068, "#DIV/0!", 1, 2, 0]
    with pytest.raises(InputError, match="Line 21 has '#DIV/0!'"):
        read(write_workbook(tmp_path / "a.xlsx", Data=rows))


def test_a_zip_bomb_is_refused_by_its_index(small):
    repacked(small, **{SHEET: lambda data: data + b" " * 2**25})
    with pytest.raises(InputError, match="unpacks to 32 MB, over the limit"):
        read(small)


def test_one_far_cell_is_refused_before_its_sheet_takes_memory(small):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    repacked(small, **{SHEET: lambda data: data.replace(b"</sheetData>", far)})
    with pytest.raises(InputError, match="row 1,048,576 and column 16,384"):
        read(small)


def test_one_long_text_in_many_cells_is_refused(small):
    cells = b"<row>" + b'<c t="s"><v>0</v></c>' * 1000 + b"</row></sheetData>"
    changes = {
        "xl/sharedStrings.xml": lambda _: b"<sst><si><t>" + b"a" * 2**20 + b"</t></si></sst>",
        SHEET: lambda data: data.replace(b"</sheetData>", cells),
    }
    with pytest.raises(InputError, match="MB of text"):
        read(repacked(small, **changes))


def test_a_cut_workbook_and_another_document_say_what_they_are(small, tmp_path):
    small.write_bytes(small.read_bytes()[:-300])
    with pytest.raises(InputError, match="damaged"):
        read(small)
    with zipfile.ZipFile(tmp_path / "a.docx", "w") as document:
        document.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(InputError, match="Office document"):
        read(tmp_path / "a.docx")
