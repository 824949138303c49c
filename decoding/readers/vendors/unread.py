"""Formats that are known and are not read, so that a message can name them."""

import re
from pathlib import Path

_EXPORT = "Export it as EDF from the program that wrote it"
_BY_MNE = "If it has EEG channels, open it with MNE and save those as FIF"
_NO_EEG = "It holds no EEG"
_OWN = "Use the continuous recording that it was made from"

# What it is and the cure; by the first bytes, or else by how the name ends.
_BY_START = {
    rb"NEURALSG": ("a Blackrock NSx file of version 2.1", _EXPORT),
    rb"NEURALEV|BREVENTS": ("a Blackrock file of spikes and events", "Open its .ns2 or the like"),
    rb"\* MICROMED": ("a Micromed TRC file", _EXPORT),
    rb"\*\* CONVERTED FROM": ("an EyeLink eye-tracking file", _NO_EEG),
    rb"SR_RESEARCH": ("an EyeLink eye-tracking file", _NO_EEG),
    rb"BOXY\.EXE": ("an ISS Imagent (BOXY) fNIRS file", _NO_EEG),
    rb"Header,*\s+File Version": ("a Hitachi fNIRS file", _NO_EEG),
    rb"\[GeneralInfo\].*NIR": ("a NIRx fNIRS file", _NO_EEG),
    rb"POLY SAMPLE FILE": ("a TMSi Poly5 file", _EXPORT),
    rb"Npts=": ("a BESA average", _OWN),
    rb"TimePoints=": ("a BESA average", _OWN),
    rb"\xac\x27\x91\xc6|\x02\x27\x91\xc6": ("an Intan file", _EXPORT),
}
_BY_NAME = {
    r"\.(mefd|timd|segd|tmet|tdat|tidx|mef)": ("a MEF recording", _BY_MNE),
    r"\.snirf": ("a SNIRF fNIRS file", _NO_EEG),
    r"\.(wl[12]|nirs)": ("a NIRx or Homer fNIRS file", _NO_EEG),
    r"[ce],rf\w+": ("a BTi/4D MEG recording", _BY_MNE),
    r"_meg\.bin": ("a FIL OPM MEG recording", _BY_MNE),
    r"artemis.*\.bin": ("an Artemis 123 MEG recording", _BY_MNE),
    r"\.e": ("a NicoletOne .e file", _EXPORT),
    r"\.(erd|ent|etc|stc)": ("a Natus XLTEK file", _EXPORT),
    r"\.nwb": ("a Neurodata Without Borders file", _EXPORT),
    r"\.acq": ("a BIOPAC AcqKnowledge file", _EXPORT),
    r"\.smrx?": ("a Spike2 file", _EXPORT),
    r"\.mfz": ("a zipped EGI recording", "Unpack it, and open the .mff folder"),
}


def by_start(head: bytes) -> str | None:
    found = (known for start, known in _BY_START.items() if re.match(start, head, re.DOTALL))
    return next(map(_message, found), None)


def by_name(path: Path) -> str | None:
    name = path.name.lower()
    found = (known for ending, known in _BY_NAME.items() if re.search(f"{ending}$", name))
    return next(map(_message, found), None)


def _message(known: tuple[str, str]) -> str:
    return "This is {}, which bciweb does not read. {}.".format(*known)
