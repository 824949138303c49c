"""Sending spreadsheets, and naming what is downloaded."""

import csv
from collections.abc import Iterable
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from common.formulas import as_text
from sessions.storage.files import safe_name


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
