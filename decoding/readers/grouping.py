"""Which files belong together. Standard library only."""

import contextlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import TypeVar

AnyPath = TypeVar("AnyPath", bound=PurePath)

# A header's suffix, and its companions: of each, the first suffix that is there.
_CURRY_EVENTS = (".cef", ".ceo")
_COMPANIONS: dict[str, tuple[tuple[str, ...], ...]] = {
    ".vhdr": ((".vmrk",), (".eeg", ".dat", ".seg")),
    ".ahdr": ((".amrk",), (".eeg",)),
    ".set": ((".fdt",),),
    ".dap": ((".dat",), (".rs3",), _CURRY_EVENTS),
    ".dpa": (("",), _CURRY_EVENTS),  # a.cdt.dpa describes a.cdt
    ".dpo": (("",), _CURRY_EVENTS),
    ".lay": ((".dat",),),
    ".head": ((".data",),),
    ".cnt": ((".evt",), (".trg",), (".seg",)),
    ".eeg": ((".21e",), (".log",), (".pnt",)),  # Nihon Kohden's, where no header has taken it
}
_NAME_THEIR_FILES = (".vhdr", ".set", ".lay")
_DESCRIPTIONS = {".vhdr", ".vmrk", ".ahdr", ".amrk", ".set", ".tsv", ".json", ".jsonl", ".xml"}
_DESCRIPTIONS |= {".dap", ".dpa", ".dpo", ".rs3", *_CURRY_EVENTS, ".lay", ".head", ".res4"}
_DESCRIPTIONS |= {".evt", ".trg", ".21e", ".log", ".pnt"}
# The file by which a folder is one recording: EGI's .mff, CTF's .ds, and Neuralynx's.
_MAKES_A_FOLDER_ONE = re.compile(r"signal1\.bin|.+\.(meg4|ncs)", re.IGNORECASE)
_PART_OF_A_FOLDER = re.compile(
    r".+\.(xml|bin|(\d+_)?meg4|res4|mrk|hc|acq|hist|infods|newds|cls|segments|ncs|nev)|badchannels"
)
_FIF_PART = re.compile(r"(.*)-(\d{1,4})\.fif|(.*_split-)(\d{1,4})(_\w+\.fif)")
_SIDE_FILE = re.compile(
    r"(?:(.*)_)?(events\.(?:tsv|json)|channels\.(?:tsv|json)|eeg\.json|electrodes\.tsv"
    r"|coordsystem\.json)"
)
_ARRAYS = {".npy", ".npz", ".mat"}
_LABEL_WORD = re.compile(r"labels?|(?:(?<![a-z])|(?<=train)|(?<=test))y(?=$|[^a-z]|train|test)")
_SAMPLE_WORDS = ("x", "data", "eeg", "epochs", "trials", "signals", "samples")
MOST_GRAZ_LABEL_BYTES = 2**13  # BNCI's whole recordings have the same names as Graz's label files


def group_files(names: Iterable[str], sizes: Mapping[str, int] | None = None) -> list[list[str]]:
    """Sort names into recordings, each with the file to open first.

    Every name appears once, but for a side file that describes several recordings. With their
    `sizes` in bytes, a Graz label file is told from a recording of its name.
    """
    groups = {name: [name] for name in names}
    by_path = {_path(name): name for name in groups}
    _join_folders(groups, by_path)
    by_path = {path: name for path, name in by_path.items() if name in groups}
    _join_companions(groups, by_path)
    _join_fif_parts(groups, by_path)
    _join_side_files(groups, by_path)
    _join_label_files(groups, by_path, sizes or {})
    return list(groups.values())


def _path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").lower())


def _join_folders(groups: dict[str, list[str]], by_path: dict[PurePosixPath, str]) -> None:
    firsts: dict[PurePath, str] = {}
    for path in sorted(filter(stands_for_its_folder, by_path)):
        firsts.setdefault(path.parent, by_path[path])
    for path, name in by_path.items():
        # These hold nothing else. Any other folder may hold other recordings too.
        own = next((up for up in path.parents[::-1] if up.suffix in (".mff", ".ds")), None)
        if own not in firsts:
            own = path.parent if _PART_OF_A_FOLDER.fullmatch(path.name) else None
            if (
                path.suffix in (".meg4", ".res4")
                and _path(firsts.get(path.parent, "")).stem != path.stem
            ):
                continue
        if own and (first := firsts.get(own, name)) != name:
            groups[first] += groups.pop(name)


def stands_for_its_folder(path: PurePath) -> bool:
    """Whether the recording is the folder that this file is in."""
    return bool(_MAKES_A_FOLDER_ONE.fullmatch(path.name))


def main_file_in(folder: Path) -> Path | None:
    """The file to open, if a vendor's software wrote this folder as one recording."""
    return min(filter(Path.is_file, filter(stands_for_its_folder, folder.iterdir())), default=None)


def recording_name(name: str) -> str:
    """What to call the recording whose first file has this path."""
    path = PurePosixPath(name.replace("\\", "/"))
    return (stands_for_its_folder(path) and path.parent.name) or path.name


def _join_companions(groups: dict[str, list[str]], by_path: dict[PurePosixPath, str]) -> None:
    lacking: dict[tuple[PurePosixPath, str], list[str]] = {}
    for path, header in sorted(by_path.items(), key=lambda pair: pair[0].suffix == ".eeg"):
        for suffixes in _COMPANIONS.get(path.suffix, ()) if header in groups else ():
            candidates = (by_path.get(path.with_suffix(suffix)) for suffix in suffixes)
            if found := next((name for name in candidates if name in groups), None):
                groups[header] += groups.pop(found)
            elif path.suffix in _NAME_THEIR_FILES:
                lacking.setdefault((path.parent, suffixes[0]), []).append(header)
    # A header may name a file of another stem. Pair them when there is no other choice.
    for (folder, suffix), headers in lacking.items():
        spare = [n for n in groups if (_path(n).parent, _path(n).suffix) == (folder, suffix)]
        if len(headers) == len(spare) == 1:
            groups[headers[0]] += groups.pop(spare[0])


def _join_fif_parts(groups: dict[str, list[str]], by_path: dict[PurePosixPath, str]) -> None:
    """MNE continues `a.fif` in `a-1.fif`, and `a_split-01_eeg.fif` in `a_split-02_eeg.fif`."""
    parts = []
    for path, name in by_path.items():
        if part := _FIF_PART.fullmatch(str(path)):
            first = f"{part[1]}.fif" if part[2] else f"{part[3]}01{part[5]}"
            parts.append((int(part[2] or part[4]), name, by_path.get(PurePosixPath(first))))
    for _, name, first_name in sorted(parts, key=lambda part: part[0]):
        if first_name in groups and first_name != name:
            groups[first_name] += groups.pop(name)


def _join_side_files(groups: dict[str, list[str]], by_path: dict[PurePosixPath, str]) -> None:
    in_folder: dict[PurePath, list[PurePosixPath]] = {}
    for path in by_path:
        if _SIDE_FILE.fullmatch(path.name):
            in_folder.setdefault(path.parent, []).append(path)
    used = set()
    for name, group in groups.items():
        if takes_side_files(path := _path(name)):
            near = [one for folder in _side_folders(path) for one in in_folder.get(folder, ())]
            sides = [by_path[one] for found in _side_files(path, near).values() for one in found]
            group += sides
            used.update(sides)
    for name in used:
        del groups[name]


def _join_label_files(
    groups: dict[str, list[str]], by_path: dict[PurePosixPath, str], sizes: Mapping[str, int]
) -> None:
    sides: dict[tuple[PurePath, str], str] = {}
    for path, name in by_path.items():
        if path.suffix in _ARRAYS:
            sides |= {(path.parent, stem): name for stem in _labelled_stems(path.stem)}
    used = set()
    for name, group in groups.items():
        if (path := _path(name)).suffix in _ARRAYS:
            side = sides.get((path.parent, path.stem))
        else:
            side = by_path.get(path.parent / _graz_label_name(path))
            side = side if sizes.get(side or "", math.inf) <= MOST_GRAZ_LABEL_BYTES else None
        if side and side in groups:
            group.append(side)
            used.add(side)
    for name in used:
        del groups[name]


def _labelled_stems(stem: str) -> set[str]:
    """`y_train` holds the labels of `x_train`, and `s1_labels` those of `s1_data` or of `s1`."""
    stems = set()
    for word in _LABEL_WORD.finditer(stem):
        before, after = stem[: word.start()], stem[word.end() :]
        stems |= {before + other + after for other in _SAMPLE_WORDS}
        stems.add(before.rstrip("_-. ") + after if before else after.lstrip("_-. "))
    return stems


def _graz_label_name(path: PurePath) -> str:
    return f"{graz_name(path).lower()}.mat"


def graz_name(path: PurePath) -> str:
    """`A01E`, for `A01E.gdf` as for `A01E_raw.fif.gz`."""
    stem = PurePath(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    return re.sub(r"(?i)[_-](raw|eeg)$", "", stem)


def label_file_beside(path: Path) -> Path | None:
    """Of a file of arrays."""
    for side in sorted(path.parent.glob("*[LlYy]*.[MmNn][AaPp][TtYyZz]")):
        if path.stem.lower() in _labelled_stems(side.stem.lower()):
            return side
    return None


def graz_label_files(path: Path) -> list[Path]:
    """Beside a recording, or in a folder such as `true_labels` in or beside its own."""
    path, folders = path.absolute(), [path.absolute().parent]
    with contextlib.suppress(OSError):
        folders += [one for up in path.parents[:2] for one in up.glob("*[Ll]abel*") if one.is_dir()]
    found = (file_beside(folder / path.name, _graz_label_name(path)) for folder in folders)
    return [side for side in found if side and side.stat().st_size <= MOST_GRAZ_LABEL_BYTES]


def samples_among(group: Sequence[AnyPath], sizes: Sequence[int]) -> int:
    """Which of a recording's files holds its samples. Beside few of them, a header is larger."""
    holders = [n for n, path in enumerate(group) if path.suffix.lower() not in _DESCRIPTIONS]
    return max(holders, key=sizes.__getitem__, default=0)


def takes_side_files(path: PurePath) -> bool:
    return path.stem.lower().endswith("_eeg") and path.suffix.lower() != ".json"


def side_files_beside(path: Path) -> dict[str, list[Path]]:
    """A recording's BIDS side files by kind, such as `events.tsv`, with the nearest last."""
    path = path.absolute()
    near = [one for folder in _side_folders(path) for one in folder.glob("*") if one.is_file()]
    return _side_files(path, near)


def _side_folders(path: AnyPath) -> list[AnyPath]:
    """In a BIDS tree, a side file holds for the folders below it. The top one comes first."""
    names = [folder.name.lower() for folder in path.parents[:3]]
    subject = path.name.lower().partition("_")[0]
    in_tree = names[:1] == ["eeg"] and subject in names
    return list(reversed(path.parents[: names.index(subject) + 2 if in_tree else 1]))


def _side_files(path: PurePath, near: Iterable[AnyPath]) -> dict[str, list[AnyPath]]:
    """One describes the recordings that have every part of its name, such as `task-rest`."""
    own = set(path.stem.lower().split("_"))
    by_name = {one.name.lower(): one for one in near}  # of two alike, the lower one
    fitting = []
    for name, one in by_name.items():
        if side := _SIDE_FILE.fullmatch(name):
            parts = {p for p in (side[1] or "").split("_") if p and not p.startswith("space-")}
            if parts <= own and (parts or path.name.lower().startswith("sub-")):
                fitting.append((len(one.parts), len(parts), side[2], one))
    found: dict[str, list[AnyPath]] = {}
    for *_, kind, one in sorted(fitting):
        found.setdefault(kind, []).append(one)
    return found


def file_beside(path: Path, name: str) -> Path | None:
    """The file of that name, in any case, in `path`'s folder: a header can point nowhere else."""
    wanted = PureWindowsPath(name).name
    found = [entry for entry in path.parent.iterdir() if entry.name.lower() == wanted.lower()]
    found.sort(key=lambda entry: entry.name != wanted)
    return next((entry for entry in found if entry.is_file()), None)


def header_beside(path: Path) -> Path | None:
    """The header of which `path` is the samples or the markers."""
    own = path.suffix.lower()
    stem, suffix = (path.name, "") if own == ".cdt" else (path.stem, own or None)
    headers = (key for key, parts in _COMPANIONS.items() if any(suffix in one for one in parts))
    return next(filter(None, (file_beside(path, stem + header) for header in headers)), None)
