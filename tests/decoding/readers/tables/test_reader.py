import re

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import Question, describe, read
from tests.decoding.readers import samples
from tests.decoding.readers.samples import CODES, EEG, SAMPLES, TABLES, TIME_S, N, text_of
from tests.decoding.readers.test_contract import assert_right
from tests.decoding.readers.writers import NAMES, table_text, timed, warned, write_text

PLAIN = dict(zip(NAMES, EEG, strict=True))


def with_decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def quoted(name):
    lines = with_decimal_commas(text_of(name, "|")).splitlines()
    return "".join('"' + line.replace("|", '","') + '"\n' for line in lines)


def last_column_first(name):
    columns, preamble = TABLES[name]
    *rest, last = columns().items()
    return table_text(dict([last, *rest]), preamble)


SAVED_AS = {
    "tabs": lambda name: text_of(name, "\t"),
    "spaced": lambda name: text_of(name, " , "),
    "semicolons and decimal commas": lambda name: with_decimal_commas(text_of(name, ";")),
    "quoted decimal commas": quoted,
    "upper case": lambda name: text_of(name).upper(),
    "lower case": lambda name: text_of(name).lower(),
    "old Mac lines": lambda name: text_of(name).replace("\n", "\r"),
    "empty rows": lambda name: text_of(name).replace("\n", "\r\n,,\r\n\r\n", 9),
    "trailing separators": lambda name: text_of(name).replace("\n", ",\n"),
    "title": lambda name: "Session 3, 12 May\n2024,,\n\n" + text_of(name),
    "last column first": last_column_first,
    "negatives in brackets": lambda name: re.sub(r"-([\d.]+)", r"(\1)", text_of(name)),
    "empty units": lambda name: re.sub(r"\n(?=\d)", "\n,-,-,-,-\n", text_of(name), count=1),
    "footer": lambda name: text_of(name) + "\nExported by hand\n",
    "true minus signs": lambda name: text_of(name).replace("-", "−"),
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", TABLES)
def test_a_table_saved_another_way_reads_the_same(opened, name, way):
    assert_right(opened(SAVED_AS[way](name)), SAMPLES[name])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_reads_the_same(tmp_path, encoding):
    recording = read(write_text(tmp_path / "a.csv", text_of("table"), encoding))
    assert_right(recording, SAMPLES["table"])
    assert not warned(recording, "unit")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", "  "])
def test_where_blocks_end_changes_nothing(opened, monkeypatch, end, separator):
    monkeypatch.setattr("decoding.readers.tables.lines.BLOCK_BYTES", 97)
    labels = ["résumé"] * 30 + ["7"] * 30 + ["x"] * 30
    table = {name: row[:90] for name, row in PLAIN.items()} | {"class": labels}
    text = table_text(table, "Pilot\n" * 30, separator).replace("\n", end)
    recording = opened(text, rate_hz=10)
    np.testing.assert_allclose(recording.read(), EEG[:, :90], atol=0.001)
    assert timed(recording) == [(0, "résumé"), (3, "7"), (6, "x")]
    with pytest.raises(InputError, match="Line 92 has 5 cells"):
        opened(text.replace("x", f"x{separator}1", 1), rate_hz=10)


def test_a_stray_quote_swallows_no_samples(opened):
    notes = [""] * 400 + ['"open'] + [""] * 599
    recording = opened(PLAIN | {"note": notes}, rate_hz=250)
    np.testing.assert_allclose(recording.read(), EEG, atol=0.001)


def test_a_missing_rate_is_the_one_question(opened):
    with pytest.raises(Question, match="--rate") as asked:
        opened(PLAIN, guess=True)
    assert asked.value.option == "rate_hz"
    assert opened(PLAIN, rate_hz=125).duration_s == 8


def clock_time(seconds):
    minutes, seconds = divmod((seconds + 86_398) % 86_400, 60)
    return f"2024-05-12 {minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


@pytest.mark.parametrize(
    "times",
    [
        {"time_ms": TIME_S * 1000},
        {"Time (s)": TIME_S},
        {"timestamp": 1.7e12 + TIME_S * 1000},
        {"timestamp": 1.7e9 + TIME_S + np.random.default_rng(0).uniform(0, 1e-3, N)},
        {"TimeStamp": [clock_time(seconds) for seconds in TIME_S]},
        {"when": TIME_S},
    ],
    ids=["ms", "s", "unix ms", "jitter", "over midnight", "by content"],
)
def test_the_rate_is_measured_from_times(opened, times):
    recording = opened(times | PLAIN)
    assert (recording.rate_hz, recording.gaps, recording.eeg_channels) == (250, (), NAMES)
    assert warned(recording, "measured", "--rate")


def test_times_that_may_be_sample_numbers_give_no_rate(opened):
    with pytest.raises(Question, match="--rate"):
        opened({"time": range(N)} | PLAIN)


@pytest.mark.parametrize("line", ["Sampling rate,500\n", "# fs = 0.5 kHz\n", "Rate (Hz): 500,0\n"])
def test_a_rate_above_the_header_is_used(opened, line):
    recording = opened(table_text(PLAIN, line))
    assert (recording.rate_hz, recording.n_samples) == (500, N)


def test_a_row_of_units_is_used(opened):
    text = table_text({name: row / 1000 for name, row in PLAIN.items()})
    recording = opened(text.replace("\n", "\nmV,mV,mV\n", 1), rate_hz=250)
    np.testing.assert_allclose(recording.read(), EEG, atol=0.06)
    assert recording.warnings == ()


@pytest.mark.parametrize("header", ["", ",0,1,2,3\n"])
def test_without_names_counters_and_codes_are_told_by_content(opened, header):
    rows = table_text({"n": range(N)} | PLAIN | {"codes": CODES}).partition("\n")[2]
    recording = opened(header + rows, rate_hz=250)
    np.testing.assert_allclose(recording.read(), EEG, atol=0.001)
    assert warned(recording, "--event-column")
    chosen = opened(header + rows, rate_hz=250, event_column=recording.other_channels[1])
    assert [event for event in timed(chosen) if event[1] != "0"] == [(1, "1"), (3, "2")]


def test_a_column_of_words_gives_events_that_last(opened):
    table = PLAIN | {"what": ["rest"] * 250 + ["left, slowly"] * 500 + [""] * 250}
    text = table_text(table, separator=";")
    events = opened(text, rate_hz=250, event_column="WHAT").events
    assert [(e.onset_s, e.duration_s, e.label) for e in events] == [
        (0, 1, "rest"),
        (1, 2, "left, slowly"),
    ]
    with pytest.raises(Question, match="one of: C3, Cz, C4, what"):
        opened(text, rate_hz=250, event_column="which")


@pytest.mark.parametrize("separator", [" ", "   "])
def test_columns_may_be_set_apart_by_spaces(opened, separator):
    recording = opened(with_decimal_commas(table_text(PLAIN, separator=separator)), rate_hz=250)
    np.testing.assert_allclose(recording.read(), EEG, atol=0.001)


@pytest.mark.parametrize(
    ("cell", "separator"), [("4,329.25", "\t"), ("4.329,25", ";"), ("4 329,25", ";")]
)
def test_thousands_may_be_grouped(opened, cell, separator):
    recording = opened(f"C3{separator}C4\n" + f"{cell}{separator}1\n" * 3, rate_hz=250, unit="uV")
    assert recording.read()[:, 0].tolist() == [4329.25, 1]


def test_a_comma_that_may_group_thousands_is_a_doubt(opened):
    assert warned(opened("C3;C4\n1,234;2,345\n", rate_hz=250, unit="uV"), "decimal mark")


def edited(line, text):
    lines = text_of("table").splitlines()
    lines[line - 1] = text
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2.0,1,oops,3,0", "Line 502 has 'oops' for Cz"),
        ("2.0,1,2,3,0,7", "Line 502 has 6 cells"),
        ("#REF!,1,2,3,0", "Line 502 has '#REF!'"),
    ],
)
def test_a_bad_row_among_good_ones_is_named(opened, text, cause):
    with pytest.raises(InputError, match=cause):
        opened(edited(502, text))


def test_a_bad_first_row_is_not_taken_for_the_header(opened):
    with pytest.raises(InputError, match="Line 2 has '#DIV/0!' for C3"):
        opened(edited(2, "0.0,#DIV/0!,2,3,0"))


@pytest.mark.parametrize("line", [2, 502])
def test_an_empty_time_costs_neither_the_rate_nor_a_gap(opened, line):
    recording = opened(edited(line, ",1,2,3,0"))
    assert (recording.rate_hz, recording.n_samples, recording.gaps) == (250, N, ())


def test_each_column_has_its_own_decimal_mark(opened):
    recording = opened("time;C3\n1485534552.433;42,480\n1485534552.437;60,059\n", unit="uV")
    assert recording.read()[0] == pytest.approx([42.48, 60.059])


def test_a_header_alone_says_so(opened):
    with pytest.raises(InputError, match="no rows of samples"):
        opened("C3,Cz,C4\n")


def test_empty_cells_are_missing_values(opened):
    summary = describe(opened(edited(502, "2.0,,NA,3,0")))
    assert "missing (NaN or infinite) in C3, Cz: 2" in summary["warnings"][-1]


def test_a_last_line_cut_short_is_left_out(opened):
    recording = opened(text_of("table")[:-14])
    assert recording.n_samples == N - 1
    assert warned(recording, "cut short", "line 1001")


def test_two_tables_joined_have_a_gap_between_them(opened):
    assert opened(table_text(PLAIN) * 2, rate_hz=250).gaps == (N,)


@pytest.mark.parametrize("name", TABLES)
def test_lost_rows_are_a_gap_and_later_events_stay_on_their_samples(opened, name):
    lines = text_of(name).splitlines(keepends=True)
    recording = opened("".join(lines[:-500] + lines[-425:]))
    assert recording.gaps == (500,)
    assert [round(e.onset_s * recording.rate_hz) for e in recording.events] == [250, 675]


def test_openvibe_events_of_one_row_each_have_their_own_time(opened):
    table = samples.openvibe()
    table["Event Id"][250], table["Event Date"][250] = "768:769", "1.0:1.002"
    table["Event Duration"][250] = "0:4"
    recording = opened(table)
    assert timed(recording) == [(1.0, "768"), (1.002, "769"), (3.0, "2")]
    assert recording.events[1].duration_s == 4
