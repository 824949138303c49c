"""Which files are public data. A name proves nothing, so only a checksum counts."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path


@cache
def checksums() -> frozenset[str]:
    """Of EEGMMIDB's recordings, from the list that MNE's fetcher checks its downloads against."""
    path = Path(str(distribution("mne").locate_file("mne/data/eegbci_checksums.txt")))
    listed = path.read_text(encoding="utf-8")
    pairs = (line.split() for line in listed.splitlines() if line.strip())
    return frozenset(checksum for name, checksum in pairs if name.endswith(".edf"))
