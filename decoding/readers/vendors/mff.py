"""EGI's .mff, a folder of samples (signal1.bin) and XML files."""

from pathlib import Path

from common.errors import InputError
from decoding.readers.contents import Contents, Options
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import needed_beside, text_of, through_mne
from decoding.readers.vendors.egi import of_net

_NEEDED = ("signal1.bin", "info.xml", "info1.xml", "epochs.xml", "sensorLayout.xml")


def read(path: Path, options: Options) -> Contents:
    files = {name: needed_beside(path, name, stem="") for name in _NEEDED}
    for other in sorted(path.parent.iterdir()):
        if other.suffix in (".xml", ".bin") and other.is_file() and other not in files.values():
            files[other.name] = other
    return through_mne(_open, {f"a.mff/{name}": file for name, file in files.items()}, "mffpy")


def _open(folder: Path) -> Contents:
    import mne

    for path in (folder / "a.mff").glob("*.xml"):
        if "<!ENTITY" in text_of(path):  # one could name another file
            raise InputError(
                f"{path.name} declares XML entities, as no EGI file does. Remove them."
            )
    raw = mne.io.read_raw_egi(folder / "a.mff", events_as_annotations=True)
    stored = raw._raw_extras[0]
    contents = objects.only(
        of_net(raw), list(zip(stored["first_samps"], stored["last_samps"], strict=True))
    )
    # MNE passes over a list of events that it cannot parse.
    for path in sorted((folder / "a.mff").glob("Events*.xml")):
        if "</eventTrack>" not in text_of(path)[-200:]:
            contents.warnings.append(f"{path.name} is cut short, so events may be missing.")
    return objects.in_microvolts(contents)
