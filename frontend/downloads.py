"""Sending spreadsheets and stored files."""

import asyncio
import csv
from collections.abc import AsyncIterator, Callable, Iterable
from typing import IO, Any

from django.core.files.storage import default_storage
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from common.formulas import as_text
from sessions.files import safe_name

_BLOCK_BYTES = 2**18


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


def stream_file(
    stored_name: str, download_name: str, header: Callable[[IO[bytes]], bytes] | None = None
) -> StreamingHttpResponse:
    """Without holding it in memory, as `FileResponse` would under ASGI.

    What `header` returns is sent in place of what it reads.
    """
    if not default_storage.exists(stored_name):
        raise Http404
    opening, start = b"", 0
    if header:
        with default_storage.open(stored_name) as file:
            opening, start = header(file), file.tell()
    size = len(opening) + default_storage.size(stored_name) - start
    return StreamingHttpResponse(
        _blocks(stored_name, opening, start),
        content_type="application/octet-stream",
        headers={"Content-Length": size} | attachment(download_name),
    )


async def _blocks(stored_name: str, opening: bytes, start: int) -> AsyncIterator[bytes]:
    with await asyncio.to_thread(default_storage.open, stored_name) as file:
        if opening:
            yield opening
            await asyncio.to_thread(file.seek, start)
        while block := await asyncio.to_thread(file.read, _BLOCK_BYTES):
            yield block
