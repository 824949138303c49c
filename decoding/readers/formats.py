"""The table of formats. A file is told by how it starts, and by its name only if it has no mark."""

import re
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

from common.errors import InputError
from common.temporary import TemporaryFolder
from common.text import decode
from decoding.readers.contents import Contents, NotThisFormat, Options
from decoding.readers.files import gzipped
from decoding.readers.files.bids import apply_side_files
from decoding.readers.grouping import header_beside, takes_side_files
from decoding.readers.limits import check_file_size
from decoding.readers.spool import Keeping
from decoding.readers.text import is_text
from decoding.readers.vendors import unread

HEAD_BYTES = 4096


@dataclass(frozen=True)
class Format:
    title: str
    module: str  # in this package; it defines `read(path, options) -> Contents`
    start: bytes | str | None  # a pattern for the first bytes, or for the text that they spell
    named: str = ""  # a pattern for the file's name, where the format has no mark


FORMATS = {
    "edf": Format("EDF", "files.edf", rb"0[ \0]{7}(.{176}[ \d\0]{8}[^\n]{64}|[^\n]*\Z)"),
    "bdf": Format("BDF", "files.edf", rb"\xffBIOSEMI"),
    "gdf": Format("GDF", "files.gdf", rb"GDF \d\.\d"),
    "fif": Format("FIF", "files.fif", rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"),
    "brainvision": Format(
        "BrainVision",
        "files.brainvision",
        r"\s*Brain ?Vision[^\n\r]*Header File|.*\nNumberOfChannels *=",
    ),
    "mat": Format("MATLAB", "arrays.reader", rb"MATLAB (5\.0|7\.3) MAT-file"),
    "eeglab": Format("EEGLAB", "arrays.reader", None),  # told by its MATLAB variables
    "npy": Format("NumPy's .npy", "arrays.reader", rb"\x93NUMPY"),
    "npz": Format("NumPy's .npz", "arrays.reader", rb"PK\x03\x04.{26}[^/\0]{1,200}\.npy"),
    "xdf": Format("XDF", "files.xdf", rb"XDF:"),
    "bci2000": Format("BCI2000", "files.bci2000", rb"BCI2000V=|HeaderLen="),
    "neuroscan": Format("Neuroscan", "vendors.neuroscan", rb"Version [34]\.\d\0"),
    "ant": Format("ANT Neuro", "vendors.ant", rb"(RIFF.{4}|RF64.{8})CNT "),
    "curry": Format(
        "Curry",
        "vendors.curry",
        r"\W*(FILE_INFO|VERSION|DATA_PARAMETERS|NUMBERS|POINT_KEYWORDS) START\s",
    ),
    "egi": Format("EGI", "vendors.egi", rb"\0\0\0[\2-\7][\7\x08].\0[\1-\x0c]\0[\1-\x1f]"),
    "mff": Format("EGI's MFF", "vendors.mff", None, r"signal1\.bin"),
    "nihon": Format("Nihon Kohden", "vendors.nihon", rb"(EEG|QI|DAE)-\d{3,4}\w? +V\d\d\.\d\d"),
    "nicolet": Format("Nicolet", "vendors.nicolet", r"(.*\n)?elec_names=\["),
    "persyst": Format("Persyst", "vendors.persyst", r"\W*\[FileInfo\].*WaveformCount"),
    "nedf": Format("Neuroelectrics", "vendors.nedf", rb".{,200}<nedf[ >]"),
    "blackrock": Format("Blackrock", "vendors.blackrock", rb"NEURALCD|BRSMPGRP"),
    "neuralynx": Format("Neuralynx", "vendors.neuralynx", None, r".+\.ncs"),
    "eximia": Format("eXimia", "vendors.eximia", None, r".+\.nxe"),
    "ctf": Format("CTF", "vendors.meg", rb"MEG4\d(CP|RS)"),
    "kit": Format("KIT", "vendors.meg", None, r".+\.(con|sqd)"),
    "table": Format(
        "a table of numbers (CSV or Excel)",
        "tables.reader",
        rb"PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)",
    ),
}

_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".amrk": ".ahdr", ".fdt": ".set", ".cdt": ".cdt.dpa"}
_HEADERS |= {".dat": ".dap, .lay or .vhdr", ".data": ".head", ".evt": ".cnt"}

_NOT_EEG = {
    b"PK\x03\x04": "a zip archive. Unpack it",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old Office document. Save the sheet as .xlsx or CSV",
    b"%PDF": "a PDF document. Choose the file that the recording software wrote",
    b"\x89PNG": "a picture. Choose the file that the recording software wrote",
    b"\xff\xd8\xff": "a picture. Choose the file that the recording software wrote",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the recording with `git lfs pull`",
}


def open_contents(path: Path, options: Options) -> Contents:
    if _head(path).startswith(gzipped.START) and _format_by(gzipped.head(path, HEAD_BYTES)):
        return _unpacked(path, options)
    name = _format_of(path)
    header = header_beside(path) if name in (None, "egi") else None  # samples may start as EGI's do
    if header and (_format_of(header) or not (name or _is_other_text(path))):
        path, name = header, _format_of(header)
    if name is None and (refusal := unread.by_start(_head(path))):
        raise InputError(refusal)
    if name is None and not _is_other_text(path):
        raise _unknown_format(path)
    name = name or "table"  # as text, it has no mark of its own
    check_file_size(path.stat().st_size)
    read = resolve_name(f"{__package__}.{FORMATS[name].module}:read")
    try:
        contents: Contents = read(path, options)
    except NotThisFormat as cause:
        raise _unknown_format(path, str(cause)) from None
    contents.format = contents.format or name
    contents.sample_files = contents.sample_files or [path]
    if takes_side_files(path):
        apply_side_files(path, contents, options)
    return contents


def _unpacked(path: Path, options: Options) -> Contents:
    scratch = TemporaryFolder()
    plain = gzipped.unpacked(path, scratch.path)
    contents = open_contents(plain, options)
    contents.load, contents.sample_files = Keeping(contents.load, scratch), [path]
    return contents


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _format_of(path: Path) -> str | None:
    head, name = _head(path), path.name.lower()
    by_name = (key for key, known in FORMATS.items() if re.fullmatch(known.named, name))
    return _format_by(head) or next(by_name, None)


def _format_by(head: bytes) -> str | None:
    text = decode(head) if is_text(head) else ""
    for name, known in FORMATS.items():
        if isinstance(known.start, bytes):
            if re.match(known.start, head, re.DOTALL):
                return name
        elif known.start and re.match(known.start, text, re.IGNORECASE | re.DOTALL):
            return name
    return None


def _is_other_text(path: Path) -> bool:
    head = _head(path)
    is_markers = re.match(r"\s*Brain ?Vision", decode(head), re.IGNORECASE)
    return is_text(head) and not is_markers and not head.startswith(tuple(_NOT_EEG))


def _unknown_format(
    path: Path, cause: str = "This is not an EEG recording in a known format"
) -> InputError:
    head = _head(path)
    if not head:
        return InputError("The file is empty. Copy or export it again.")
    for start, what in _NOT_EEG.items():
        if head.startswith(start):
            return InputError(f"This is not an EEG recording: it is {what}.")
    if refusal := unread.by_name(path):
        return InputError(refusal)
    if header := _HEADERS.get(path.suffix.lower()):
        return InputError(
            f"This looks like one part of a recording, without its header. "
            f"Put {path.stem}{header} beside it, and open that."
        )
    titles = ", ".join(known.title for known in FORMATS.values())
    return InputError(f"{cause}. Use one of: {titles}.")
