"""A recording compressed with gzip, as MNE's `.fif.gz` and LabRecorder's `.xdfz` are."""

import zlib
from collections.abc import Iterator
from pathlib import Path

from common.temporary import no_room
from decoding.readers import limits
from decoding.readers.contents import damaged

START = b"\x1f\x8b"
PIECE_BYTES = 2**20


def pieces(path: Path) -> Iterator[bytes]:
    """What it unpacks to. A file that was cut ends early, and its own reader says so."""
    unpacker = zlib.decompressobj(31)
    with path.open("rb") as file:
        while data := unpacker.unconsumed_tail or file.read(PIECE_BYTES):
            try:
                yield unpacker.decompress(data, PIECE_BYTES)
            except zlib.error as fault:
                raise damaged(f"It cannot be unpacked ({fault})") from None
            if unpacker.eof:  # another member may follow
                file.seek(-len(unpacker.unused_data), 1)
                if file.read(2) != START:
                    return
                file.seek(-2, 1)
                unpacker = zlib.decompressobj(31)
        yield unpacker.flush()


def head(path: Path, n_bytes: int) -> bytes:
    return next(pieces(path))[:n_bytes]


def unpacked(path: Path, folder: Path) -> Path:
    plain = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
    try:
        with plain.open("wb") as file:
            for piece in pieces(path):
                limits.check_file_size(file.tell() + len(piece), "Unpacked, the file holds")
                file.write(piece)
    except OSError as fault:
        raise no_room(folder, fault.strerror) from None
    return plain
