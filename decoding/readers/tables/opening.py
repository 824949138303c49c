"""From a file to text with a row for each sample."""

from dataclasses import dataclass
from pathlib import Path

from common.errors import InputError
from decoding.readers.contents import NotThisFormat, Options
from decoding.readers.tables.cache import made_once
from decoding.readers.tables.choices import Choices
from decoding.readers.tables.layout import Layout, sniff
from decoding.readers.tables.turning import has_channel_rows, write_turned

NO_NUMBERS = "This is not an EEG recording, or has only its header: there are no rows of samples"
_NO_SHEET = f"{NO_NUMBERS}. Choose a workbook or a sheet that holds them."
SAMPLE_ROWS, CHANNEL_ROWS = "samples-channels", "channels-samples"
RIVAL_SHARE = 0.1  # of the largest sheet's cells


@dataclass
class Text:
    path: Path
    choices: Choices
    owner: object = None  # of `path`, if that is temporary


def open_table(path: Path, options: Options) -> tuple[Text, Layout]:
    text = Text(path, Choices(options))
    with path.open("rb") as file:
        is_workbook = file.read(4) == b"PK\x03\x04"
    if is_workbook:
        _take_sheet(text, options)
    _turn(text, options)
    if (layout := sniff(text.path)) is None:
        raise InputError(_NO_SHEET) if is_workbook else NotThisFormat(NO_NUMBERS)
    return text, layout


def _take_sheet(text: Text, options: Options) -> None:
    from decoding.readers.tables.workbook import Workbook

    book = Workbook(text.path, options.cache)
    sheets = sorted(book.sheets, key=lambda sheet: -sheet.n_numbers)
    if not sheets:
        raise InputError(_NO_SHEET)
    name = text.choices.choose(
        "sheet",
        {sheet.name: f"{sheet.n_rows:,} × {sheet.n_columns:,}" for sheet in sheets},
        "Several of the workbook's sheets could hold the samples.",
        any(sheet.n_numbers > RIVAL_SHARE * sheets[0].n_numbers for sheet in sheets[1:]),
    )
    text.owner = written = book.text_of(next(sheet for sheet in sheets if sheet.name == name))
    text.path = written.path
    if len(sheets) > 1:
        text.choices.warnings.append(
            f"Of the sheets {', '.join(map(str, book.sheets[:20]))}, only {name} was read; "
            "--choose sheet=NAME chooses another."
        )


def _turn(text: Text, options: Options) -> None:
    source, is_turned = text.path, has_channel_rows(text.path)
    if is_turned is False and not text.choices.asked("axes"):
        return
    offered = {SAMPLE_ROWS: "a row for each sample", CHANNEL_ROWS: "a row for each channel"}
    doubt = "The table has more columns than rows, so either could be its channels."
    offered = dict(sorted(offered.items(), reverse=not is_turned))
    if text.choices.choose("axes", offered, doubt, is_turned is None) == CHANNEL_ROWS:
        made = made_once(options.cache, "turned", source, "", lambda to: write_turned(source, to))
        text.path, text.owner = made.path, made
        text.choices.warnings.append("Each row was read as a channel, and each column as a sample.")
