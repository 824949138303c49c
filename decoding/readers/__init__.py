"""Open a recording, whatever wrote it.

`FORMATS` maps each format's name, such as "edf", to a `Format`, whose `title` is for messages. A
format's module is imported when a file needs it.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.readers.arrays.label_files import with_graz_labels
from decoding.readers.assemble import assemble
from decoding.readers.contents import Options, Question
from decoding.readers.formats import FORMATS, open_contents
from decoding.readers.grouping import group_files, main_file_in
from decoding.readers.limits import check_rate
from decoding.readers.naming import rename
from decoding.readers.recorder.folder import read_folder
from decoding.readers.recorder.layout import HEADER
from decoding.readers.summary import describe
from decoding.readers.units import UNITS, chosen_unit
from decoding.readers.vendors import unread
from decoding.recording import Recording

__all__ = ["FORMATS", "UNITS", "Question", "describe", "group_files", "read"]


def read(
    path: Path | str,
    *,
    unit: str | None = None,
    rate_hz: float | None = None,
    event_column: str | None = None,
    xdf_stream: str | None = None,
    marker_stream: str | None = None,
    channel_names: Sequence[str] | None = None,
    variables: Mapping[str, str] | None = None,
    file_class: str | None = None,
    guess: bool = False,
    checksum: str | None = None,
    cache: Path | None = None,
) -> Recording:
    """Open a recording. Its samples stay on disk until they are asked for.

    Parameters
    ----------
    path : path-like
        A file in one of `FORMATS`, or a folder that is one recording, as a recorder's is.
    unit : {"uV", "mV", "V", "nV"}, optional
        That of the EEG in the file. It and the next six supply or correct what the file says.
    rate_hz : float, optional
        Samples per second.
    event_column : str, optional
        The column or channel that holds the events, or "none".
    xdf_stream : str, optional
        The name of the stream to read from an XDF file.
    marker_stream : str, optional
        The one stream of an XDF file whose markers are the events. The default is all of them.
    channel_names : sequence of str, optional
        One for each channel or for each EEG channel, in the file's order; or pairs such as
        "3=Cz". The name "-" says that a channel is not EEG.
    variables : mapping of str to str, optional
        For a file of arrays: the variable that holds the "samples", "labels", "onsets", "rate" or
        "names", or "none"; and the samples' "axes", such as "trials-channels-samples".
        For a table: its "axes", a workbook's "sheet", or BrainFlow's "board".
    file_class : str, optional
        The class of the whole file, in place of its events.
    guess : bool
        Take the likeliest unit with a warning, where it is in doubt.
    checksum : str, optional
        The file's SHA-256. A caller that knows it saves a pass over the file.
    cache : Path, optional
        A folder for this file alone, in which a table's parsed samples are kept for the next call.

    Returns
    -------
    Recording
        Its `read` gives float32 with shape (n_channels, n_samples), with the EEG in µV.

    Raises
    ------
    Question
        If an option is needed and missing.
    InputError
        If the file is damaged, too large or in no known format.
    """
    path = Path(path)
    if rate_hz is not None:
        check_rate(rate_hz, "Give --rate the samples per second, such as 250.")
    unit = chosen_unit(unit) if unit else None
    options = Options(
        unit,
        rate_hz,
        event_column or None,
        xdf_stream or None,
        guess,
        marker_stream or None,
        variables or {},
        cache,
    )
    name = path.name
    if path.is_dir() and (inside := main_file_in(path)):
        path = inside
    if path.is_dir():
        if not (path / HEADER).exists() and (refusal := unread.by_name(path)):
            raise InputError(f"{name}: {refusal}")
        recording = read_folder(path, unit)
        recording = recording.all_of_class(file_class) if file_class else recording
        if rate_hz or event_column or xdf_stream or marker_stream or channel_names or variables:
            unused = (
                "A recorder's folder states its rate, events and names; no option changes them."
            )
            return replace(recording, warnings=(*recording.warnings, unused))
        return recording
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        with np.errstate(all="ignore"):  # a damaged file may hold any bit pattern
            contents = open_contents(path, options)
            if channel_names:
                rename(contents, channel_names)
            recording = assemble(contents, options, name)
        recording = with_graz_labels(path, recording)
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise
    recording = recording.all_of_class(file_class) if file_class else recording
    return replace(recording, checksum=checksum or _checksum(contents.sample_files or [path]))


def _checksum(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(2**20):
                digest.update(block)
    return digest.hexdigest()
