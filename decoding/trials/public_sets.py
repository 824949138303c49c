"""What the event codes and file names of public data sets mean. Standard library only."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

Kind = Literal["imagined", "executed"]
_KINDS: dict[Kind, str] = {
    "imagined": r"imagi?n|imager|(?<![a-z\d])(?:mi|imag)(?![a-z])",
    "executed": r"execut|realmove|(?<![a-z\d])(?:me|exec|real|overt)(?![a-z])",
}


@dataclass(frozen=True)
class Codes:
    """One meaning of a set's codes. Some sets have several, and only the file's name tells."""

    title: str
    classes: Mapping[str, str]  # by code
    note: str = ""
    telling: tuple[str, ...] = ()  # the codes that a file must have; by default, all

    def labels(self, texts: Iterable[str]) -> dict[str, str]:
        return {text: self.classes[code] for text in texts if (code := _code(text)) in self.classes}

    def fits(self, texts: Iterable[str]) -> bool:
        return set(self.telling or self.classes) <= set(map(_code, texts))


@dataclass(frozen=True)
class Known:
    """What a file's name says."""

    codes: Codes
    subject: str
    session: str
    kind: str  # "imagined" or "executed"


EYES = Codes("EEGMMIDB baselines", {}, "Runs 1 and 2 are rest with eyes open and closed.", ("T0",))
FIST = Codes(
    "EEGMMIDB left or right fist",
    {"T0": "rest", "T1": "left", "T2": "right"},
    "Runs 3, 7 and 11 are executed; 4, 8 and 12 are imagined.",
)
FISTS_FEET = Codes(
    "EEGMMIDB both fists or feet",
    {"T0": "rest", "T1": "fists", "T2": "feet"},
    "Runs 5, 9 and 13 are executed; 6, 10 and 14 are imagined.",
)
GRAZ = Codes(
    "Graz cues",
    {"769": "left", "770": "right", "771": "feet", "772": "tongue", "774": "down", "780": "up"},
    "Trials that the authors rejected (1023) are left out.",
    ("769", "770"),
)
GRAZ_WITHHELD = Codes(
    "Graz evaluation sessions",
    {},
    "Their cues are all 783. The classes are in the label files: import those with them.",
    ("783",),
)
GRAZ_NUMBERED = Codes(  # by a label file, or in BNCI Horizon's files
    "Graz classes", {"1": "left", "2": "right", "3": "feet", "4": "tongue"}, telling=("1", "2")
)
OFNER = Codes(
    "Ofner upper limb",
    {
        "1536": "elbow_flexion",
        "1537": "elbow_extension",
        "1538": "supination",
        "1539": "pronation",
        "1540": "hand_close",
        "1541": "hand_open",
        "1542": "rest",
    },
    telling=("1538", "1539"),
)
_JEONG = {
    "reaching": Codes(
        "Jeong reaching",
        {"S11": "forward", "S21": "backward", "S31": "left", "S41": "right"}
        | {"S51": "up", "S61": "down"},
    ),
    "multigrasp": Codes("Jeong grasping", {"S11": "cup", "S21": "ball", "S61": "card"}),
    "twist": Codes("Jeong twisting", {"S91": "pronation", "S101": "supination"}),
}

# A session's name, and its runs.
EEGMMIDB_TASKS = {
    "Imagined left or right fist": (4, 8, 12),
    "Executed left or right fist": (3, 7, 11),
    "Imagined fists or feet": (6, 10, 14),
    "Executed fists or feet": (5, 9, 13),
    "Baselines": (1, 2),
}
EEGMMIDB_SUBJECTS = 109


def recognised(file_name: str, texts: Iterable[str]) -> Known | None:
    """Only if the name and the events agree: `S001R04` is also how BCI2000 names any run."""
    texts = list(texts)
    for by_name in _eegmmidb, _graz, _ofner, _jeong:
        for known in by_name(file_name.lower().rpartition("/")[2]):
            if known.codes.fits(texts):
                return known
    return None


def offered(file_name: str, texts: Iterable[str]) -> list[Codes]:
    """The meanings that these events could have. A known name leaves one."""
    texts = list(texts)
    if known := recognised(file_name, texts):
        return [known.codes] if known.codes.classes else []
    every = (FIST, FISTS_FEET, GRAZ, OFNER, *_JEONG.values())
    return [codes for codes in every if codes.fits(texts)]


def kind_in(text: str) -> Kind | None:
    """The kind of movement that a file's or a folder's name tells."""
    kinds = [kind for kind, pattern in _KINDS.items() if re.search(pattern, text, re.IGNORECASE)]
    return kinds[0] if len(kinds) == 1 else None


def _code(text: str) -> str:
    """`S 11`, and `Stimulus/S 11` as MNE writes it, are `S11`."""
    return text.rpartition("/")[2].replace(" ", "").upper()


def _eegmmidb(name: str) -> list[Known]:
    if not (found := re.search(r"(?<![a-z\d])s(\d{3})r(\d\d)(?!\d)", name)):
        return []
    return [
        Known(
            FIST if "left" in task else FISTS_FEET if "feet" in task else EYES,
            f"S{found[1]}",
            task,
            "executed" if task.startswith("Executed") else "imagined",
        )
        for task, runs in EEGMMIDB_TASKS.items()
        if int(found[2]) in runs
    ]


def _graz(name: str) -> list[Known]:
    """BCI Competition IV: `A01T` is of set 2a, and `B0103T` of 2b. `k3b` is of III, set 3a."""
    if found := re.match(r"(a0\d|b0\d)(0\d)?([te])(?![a-z\d])", name):
        purpose = "Training" if found[3] == "t" else "Evaluation"
        subject, session = found[1].upper(), f"{purpose} {int(found[2])}" if found[2] else purpose
    elif found := re.match(r"(k3|k6|l1)b(?![a-z\d])", name):
        subject, session = found[1].upper(), ""
    else:
        return []
    return [
        Known(codes, subject, session, "imagined") for codes in (GRAZ, GRAZ_NUMBERED, GRAZ_WITHHELD)
    ]


def _ofner(name: str) -> list[Known]:
    found = re.search(r"motor(execution|imagination)_subject(\d{1,2})_run", name)
    if not (found := found or re.match(r"(me|mi)_s(\d{1,2})_r\d", name)):
        return []
    kind = "executed" if found[1] in ("execution", "me") else "imagined"
    return [Known(OFNER, f"S{int(found[2]):02}", f"{kind.capitalize()} upper limb", kind)]


def _jeong(name: str) -> list[Known]:
    pattern = rf"session(\d)_sub(\d{{1,2}})_({'|'.join(_JEONG)})_(mi|realmove)"
    if not (found := re.search(pattern, name)):
        return []
    kind, codes = "imagined" if found[4] == "mi" else "executed", _JEONG[found[3]]
    session = f"Session {found[1]}, {kind} {codes.title.removeprefix('Jeong ')}"
    return [Known(codes, f"S{int(found[2]):02}", session, kind)]
