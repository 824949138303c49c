"""The places that were taught to this rig's robots. They outlast runs, studies and the server."""

import hashlib
import json
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from common.errors import InputError
from robots.base import Robot

VERSION = 1


class _Kept(BaseModel):
    version: int
    robot: str = ""
    places: dict[str, Annotated[list[FiniteFloat], Field(min_length=1)]] = {}


class KeptPlaces:
    def __init__(self, data: Path, name: str, robot: Robot) -> None:
        self._robot, self._whose = robot, f"{name} at {robot.identity}"
        self._path = (
            data / "places" / f"{hashlib.sha256(self._whose.encode()).hexdigest()[:16]}.json"
        )
        if robot.identity and self._path.exists():
            robot.taught = self._lasting(self._read().places)
        self._saved = self._lasting(robot.taught)

    def save_if_changed(self) -> None:
        lasting = self._lasting(self._robot.taught)
        if self._robot.identity and lasting != self._saved:
            self._path.parent.mkdir(exist_ok=True)
            kept = {"version": VERSION, "robot": self._whose, "places": lasting}
            partial = self._path.with_suffix(".partial")
            partial.write_text(json.dumps(kept, indent=2), encoding="utf-8")
            partial.replace(self._path)
            self._saved = lasting

    def _lasting(self, taught: dict[str, list[float]]) -> dict[str, list[float]]:
        names = {place.name for place in self._robot.places if place.kept}
        return {name: numbers for name, numbers in taught.items() if name in names}

    def _read(self) -> _Kept:
        try:
            kept = _Kept.model_validate_json(self._path.read_bytes())
        except ValidationError:
            raise InputError(
                f"The rig's file places/{self._path.name} is damaged. Delete it, and teach the "
                "places again."
            ) from None
        if kept.version > VERSION:
            raise InputError("The rig's places were taught with a newer bciweb. Update this one.")
        return kept
