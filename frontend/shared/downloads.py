"""Sending spreadsheets, and naming what is downloaded."""

import csv
from collections.abc import Iterable
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from common.formulas import as_text
from sessions.comparisons.models import Comparison
from sessions.exports.aliases import aliases_for
from sessions.exports.services import file_name
from sessions.recordings.models import Recording
from sessions.review.freshness import excluded_in
from sessions.storage.files import safe_name
from sessions.training.models import TrainedModel


def attachment(download_name: str) -> dict[str, str]:
    return {"Content-Disposition": str(content_disposition_header(True, safe_name(download_name)))}


def spreadsheet(rows: Iterable[Iterable[Any]], download_name: str) -> HttpResponse:
    def cell(value: Any) -> Any:
        return as_text(value) if isinstance(value, str) else value

    response = HttpResponse(
        "\ufeff",  # or Excel takes it for the system's code page
        content_type="text/csv; charset=utf-8",
        headers=attachment(download_name),
    )
    csv.writer(response).writerows(map(cell, row) for row in rows)
    return response


def send_table(row: Any, name: str, lines: list[list[Any]], simulated: bool) -> HttpResponse:
    """One of `row`'s tables, under the names that exports use."""
    aliases = aliases_for(row)
    title = file_name(aliases.text(str(row)), f" {name}.csv", simulated)
    # An events table has no names, and an event's text must stay as it is.
    return spreadsheet(lines if isinstance(row, Recording) else aliases.data(lines), title)


def left_out_columns(result: Comparison | TrainedModel) -> dict[str, Any]:
    """Whom its page names as excluded or withdrawn."""
    return {
        "excluded_subjects": ", ".join(map(str, excluded_in(result))) or None,
        "withdrawn_subjects": ", ".join(one.code for one in result.withdrawals.all()) or None,
    }
