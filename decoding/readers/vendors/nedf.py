"""Neuroelectrics' .nedf, from Enobio and Starstim."""

from dataclasses import replace
from pathlib import Path

from decoding.readers.contents import Contents, Options, damaged
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import through_mne

HEADER_BYTES, RECORD_SAMPLES = 10240, 5


def read(path: Path, options: Options) -> Contents:
    return through_mne(_open, {"a.nedf": path})


def _open(folder: Path) -> Contents:
    import mne

    raw = mne.io.read_raw_nedf(folder / "a.nedf")
    stored, claimed = raw._raw_extras[0], int(raw.n_times)
    n_bytes, record_bytes = (folder / "a.nedf").stat().st_size - HEADER_BYTES, stored["dt"].itemsize
    last_bytes = stored["dt_last"].itemsize if claimed % RECORD_SAMPLES else 0
    spare_bytes = n_bytes - stored["n_full"] * record_bytes - last_bytes
    if spare_bytes > record_bytes:
        raise damaged(f"It has more than the {claimed:,} samples that it claims")
    found = claimed if spare_bytes >= 0 else n_bytes // record_bytes * RECORD_SAMPLES
    contents = objects.aligned(replace(objects.of_raw(raw), n_samples=found), RECORD_SAMPLES)
    return objects.in_microvolts(objects.only(contents, [(0, found)], claimed))
