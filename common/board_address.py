"""Which BrainFlow board is meant, and where it is."""

import ipaddress
import re
from typing import Self

from pydantic import Field, model_validator

from common.settings import Settings

SYNTHETIC, PLAYBACK = "synthetic", "playback"
PARTS = {
    "serial_port": "serial port",
    "mac_address": "MAC address",
    "serial_number": "serial number",
    "ip_address": "IP address",
    "ip_port": "local port",
    "file": "file",
    "master": "master board",
}
# BrainFlow has no call that says this; it follows its source. True: the board cannot do without.
_TAKES = {
    rf"{SYNTHETIC}|ant-neuro.*|callibri.*|pieeg": {},
    PLAYBACK: {"file": True, "master": True},
    r"ganglion|brainbit-bled": {"serial_port": True, "mac_address": False},
    r"muse.*-bled": {"serial_port": True, "serial_number": False},
    r".*-wifi|biolistener": {"ip_address": False, "ip_port": False},
    r"cyton.*|freeeeg.*|ironbci.*|neuropawn.*": {"serial_port": True},
    r"galea": {"ip_address": False},
    r"brainbit|unicorn|notion.*|crown": {"serial_number": False},
    r"enophone|explore.*": {"mac_address": False},
    r"synchroni.*|ob\d.*": {"mac_address": True},
    r"muse.*|ganglion-native|brainalive|aavaa.*": {"mac_address": False, "serial_number": False},
    r".*": {part: False for part in PARTS if part not in ("file", "master")},
}


def parts_of(board: str) -> dict[str, bool]:
    """The parts of an address that this board takes, and whether it needs each."""
    return next(parts for names, parts in _TAKES.items() if re.fullmatch(names, board))


class BoardAddress(Settings):
    """`file` and `master`, the board that recorded it, are for the playback board."""

    name: str = Field(pattern=r"^[a-z0-9-]{1,50}$")
    serial_port: str = Field("", max_length=300, pattern=r"^[^\x00-\x1f]*$")
    mac_address: str = Field("", pattern=r"^[0-9A-Fa-f:-]{0,36}$")  # macOS has a UUID for it
    serial_number: str = Field("", pattern=r"^[ -~]{0,100}$")
    ip_address: str = Field("", max_length=15)
    ip_port: int = Field(0, ge=0, le=65535)
    file: str = Field("", max_length=4096, pattern=r"^[^\x00-\x1f]*$")
    master: str = Field("", pattern=r"^[a-z0-9-]{0,50}$")

    @model_validator(mode="after")
    def _fits_the_board(self) -> Self:
        takes = parts_of(self.name)
        for part, title in PARTS.items():
            if getattr(self, part) and part not in takes:
                raise ValueError(f"The board {self.name} takes no {title}. Leave it out")
            if takes.get(part) and not getattr(self, part):
                raise ValueError(f"The board {self.name} needs its {title}. Give it")
        if self.ip_address and not _is_on_a_local_network(self.ip_address):
            raise ValueError(
                f"{self.ip_address} is not an address on a local network. Give the board's own, "
                "such as 192.168.4.1"
            )
        return self

    @property
    def is_playback(self) -> bool:
        return self.name == PLAYBACK

    @property
    def simulated(self) -> bool:
        return SYNTHETIC in (self.name, self.master)

    @property
    def is_searched_for(self) -> bool:
        """BrainFlow then takes the first of its kind that answers."""
        naming = parts_of(self.name).keys() & {"mac_address", "serial_number", "ip_address"}
        return bool(naming) and not any(getattr(self, part) for part in naming)


def _is_on_a_local_network(text: str) -> bool:
    """A browser's text must not aim the rig at itself, or at the internet."""
    try:
        address = ipaddress.IPv4Address(text)
    except ValueError:
        return False
    networks = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16")
    return any(address in ipaddress.IPv4Network(network) for network in networks)
