"""FIF's tree of tags, as far as it is whole."""

import html
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from common.text import decode
from decoding.readers import limits
from decoding.readers.contents import damaged

BLOCK_START, BLOCK_END = 104, 105
DTYPES = {2: ">i2", 3: ">i4", 4: ">f4", 5: ">f8", 16: ">i2"}
MAX_DEPTH = 64
_REFERENCE = re.compile(r"&#\d{3,7};")  # how MNE writes a letter that Latin-1 lacks


class Tag(NamedTuple):
    kind: int
    type: int
    offset: int
    size: int  # of the bytes that are in the file


@dataclass
class Block:
    file: BinaryIO
    kind: int
    tags: list[Tag] = field(default_factory=list)
    children: list["Block"] = field(default_factory=list)
    closed: bool = False

    def find(self, *kinds: int) -> Iterator["Block"]:
        for child in self.children:
            if child.kind in kinds:
                yield child
            else:
                yield from child.find(*kinds)

    def data(self, tag: Tag) -> bytes:
        limits.check_header_size(tag.size)
        self.file.seek(tag.offset)
        return self.file.read(tag.size)

    def values(self, tag: Tag) -> list[float]:
        if tag.type not in DTYPES:
            raise damaged(f"Tag {tag.kind} does not hold numbers")
        dtype = np.dtype(DTYPES[tag.type])
        return list(np.frombuffer(self.data(tag), dtype, tag.size // dtype.itemsize).tolist())

    def numbers(self, kind: int) -> list[float]:
        return next((self.values(tag) for tag in self.tags if tag.kind == kind), [])

    def text(self, kind: int) -> str:
        data = next((self.data(tag) for tag in self.tags if tag.kind == kind), b"")
        return _REFERENCE.sub(lambda found: html.unescape(found[0]), decode(data, "latin-1"))


def read_tree(file: BinaryIO, path: Path) -> Block:
    end = path.stat().st_size
    stack, position = [Block(file, 0)], 0
    while position + 16 <= end:
        file.seek(position)
        kind, data_type, size, following = struct.unpack(">iiii", file.read(16))
        if size < 0 or kind == 0:  # a crash can leave zeros
            break
        tag = Tag(kind, data_type, position + 16, min(size, end - position - 16))
        if kind == BLOCK_START:
            if len(stack) > MAX_DEPTH:
                raise damaged("Its blocks are nested without end")
            stack.append(Block(file, int.from_bytes(file.read(4), "big")))
            stack[-2].children.append(stack[-1])
        elif kind == BLOCK_END and len(stack) > 1:
            stack.pop().closed = True
        else:
            stack[-1].tags.append(tag)
        if following < 0 or 0 < following < position + 16 + size:  # the end, or a loop
            break
        position = following or position + 16 + size
    return stack[0]
