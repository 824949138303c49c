import pytest

from common.text import decode

TABLE = "Timestamp;C3 (µV);Größe\r\n0,004;1,5;°C\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_a_table_reads_the_same_however_it_was_saved(encoding):
    assert decode(TABLE.encode(encoding)) == TABLE


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("label", ["", "µV", "°C", "€", "½", "é", "coding: cp1252 µ"])
def test_a_label_too_short_for_statistics_is_still_right(label, encoding):
    assert decode(label.encode(encoding)) == label


def test_wide_text_that_is_cut_inside_a_letter_loses_only_that_letter():
    assert decode(TABLE.encode("utf-16")[:-1]) == TABLE[:-1] + "\ufffd"
