"""Sending stored files, checked, and without holding them in memory as `FileResponse` would.

A damaged file is refused before its first byte. If it shows only on the way, the answer breaks off
short of its end, so that no client takes it for whole.
"""

import io
import zipfile
from collections.abc import AsyncIterator, Callable, Iterator
from typing import IO, Any

from asgiref.sync import sync_to_async
from django.core.files.storage import default_storage
from django.http import Http404, StreamingHttpResponse

from frontend.shared.downloads import attachment
from sessions.storage import checking
from sessions.storage.inventory import StoredFile

# Reading more than this before the first byte could outlast a rig's or a proxy's patience.
MOST_READ_AHEAD_BYTES = 512 * 2**20


def send_file(
    row: checking.Row,
    download_name: str,
    name: str = "",
    header: Callable[[IO[bytes]], bytes] | None = None,
) -> StreamingHttpResponse:
    """One of a recording's files, by its stored name; or a model's only file.

    What `header` returns is sent in place of what it reads.
    """
    if not (file := next((one for one in checking.files_of(row) if name in ("", one.name)), None)):
        raise Http404
    _check_ahead(row, [file])
    blocks, size = checking.blocks_of(row, file), default_storage.size(file.path)
    if header:
        with default_storage.open(file.path) as stored:
            opening, replaced = header(stored), stored.tell()
        blocks, size = _opening_with(opening, replaced, blocks), size + len(opening) - replaced
    return _answer(blocks, download_name, size)


def send_zip(row: checking.Row, download_name: str) -> StreamingHttpResponse:
    """All the files of a row."""
    _check_ahead(row, checking.files_of(row))
    return _answer(_zipped(row), download_name, content_type="application/zip")


def send_export(result: dict[str, Any]) -> StreamingHttpResponse:
    """The file that an export's job made. An older one has no checksum."""
    folder, _, name = result["stored"].rpartition("/")
    file = StoredFile(folder, name, result["size"], result.get("sha256"))

    def refusal(fault: str) -> checking.Damaged:
        return checking.Damaged(f"The export {result['name']} {fault}. Make it again.")

    is_large = result["size"] > MOST_READ_AHEAD_BYTES
    if fault := checking.size_fault(file) if is_large else checking.stored_fault(file):
        raise refusal(fault)
    return _answer(checking.blocks(file, refusal), result["name"], result["size"])


def _check_ahead(row: checking.Row, wanted: list[StoredFile]) -> None:
    checking.glance(row)
    if sum(file.size or 0 for file in wanted) > MOST_READ_AHEAD_BYTES:
        checking.refuse_if_damaged(row)
    elif len(wanted) == len(checking.files_of(row)):
        checking.check(row)
    else:  # a sound file can be had though its companion is damaged
        for file in wanted:
            for _ in checking.blocks_of(row, file):
                pass


def _opening_with(opening: bytes, replaced: int, blocks: Iterator[bytes]) -> Iterator[bytes]:
    for block in blocks:
        if rest := block[replaced:]:
            yield opening + rest
            opening = b""
        replaced = max(0, replaced - len(block))
    yield opening


def _answer(
    blocks: Iterator[bytes],
    download_name: str,
    size: int | None = None,
    content_type: str = "application/octet-stream",
) -> StreamingHttpResponse:
    headers = attachment(download_name) | ({} if size is None else {"Content-Length": str(size)})
    return StreamingHttpResponse(_off_the_loop(blocks), content_type=content_type, headers=headers)


async def _off_the_loop(blocks: Iterator[bytes]) -> AsyncIterator[bytes]:
    # In the request's own thread, whose database connection Django closes.
    following = sync_to_async(lambda: next(blocks, None))
    while (block := await following()) is not None:
        yield block


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: Any) -> int:
        self._written += data
        return len(data)

    def drain(self) -> bytes:
        written, self._written = bytes(self._written), bytearray()
        return written


def _zipped(row: checking.Row) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for file in checking.files_of(row):
            with archive.open(file.name, "w", force_zip64=True) as entry:
                for block in checking.blocks_of(row, file):
                    entry.write(block)
                    yield pipe.drain()
    yield pipe.drain()
