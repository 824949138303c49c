"""The model file: safetensors, with the card as JSON in its header. Never a pickle."""

import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import safetensors
import safetensors.numpy
from numpy.typing import NDArray

from common.errors import InputError
from decoding.card import Card, Score

Tensors = dict[str, NDArray[Any]]

VERSION = 1
HEADER_KEY = "bciweb"
EVALUATION_KEY = "bciweb.evaluation"
_DAMAGE = (safetensors.SafetensorError, KeyError, TypeError, ValueError, RecursionError)


@dataclass(frozen=True)
class Evaluation:
    """What is learnt of a model after its file is written. A download adds it to the header."""

    score: Score | None = None
    confidence: float | None = None  # picked on the score's curve; None is the card's own


def fingerprint(tensors: Tensors, card: Mapping[str, object] | None = None) -> str:
    """SHA-256 of the tensors, and of the card if one is given."""
    digest = hashlib.sha256(json.dumps(card, sort_keys=True).encode())
    for name, tensor in sorted(tensors.items()):
        digest.update(f"{name} {tensor.dtype.str} {tensor.shape}".encode())
        digest.update(tensor.tobytes())
    return digest.hexdigest()


def write_model(path: str | Path, card: Mapping[str, object], tensors: Tensors) -> None:
    """Whatever happens, `path` holds either its old content or the whole model."""
    path = Path(path)
    header = {"version": VERSION, "sha256": fingerprint(tensors, card), "card": card}
    content = safetensors.numpy.save(
        {name: np.array(tensor, order="C") for name, tensor in tensors.items()},
        metadata={HEADER_KEY: json.dumps(header, allow_nan=False)},
    )
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as fault:
        raise InputError(
            f"The model could not be written to {path}: {fault.strerror}. Check the folder, its "
            "permissions and the free disk space."
        ) from None
    finally:
        partial.unlink(missing_ok=True)


def read_model(path: str | Path) -> tuple[Card, Tensors]:
    """The card and the tensors, checked. This loads no decoder."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no model file at {path}. Check the path, or train a model.")
    try:
        with safetensors.safe_open(path, framework="numpy") as file:
            header = json.loads(file.metadata()[HEADER_KEY])
            if header["version"] > VERSION:
                raise InputError(
                    f"{path.name} is a model of format {header['version']}, and this bciweb "
                    f"reads up to {VERSION}. Update bciweb, or train the model again."
                )
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        intact = header["sha256"] == fingerprint(tensors, header["card"])
    except _DAMAGE:
        raise _unreadable(path.name) from None
    if not intact:
        raise _unreadable(path.name)
    return header["card"], tensors


def read_evaluation(path: str | Path) -> Evaluation:
    """Empty for a file as training wrote it."""
    try:
        with safetensors.safe_open(path, framework="numpy") as file:
            metadata = file.metadata()
        if EVALUATION_KEY not in metadata:
            return Evaluation()
        entry = json.loads(metadata[EVALUATION_KEY])
        evaluation = Evaluation(entry["score"], entry["confidence"])
        if entry["sha256"] == _sealed(evaluation, metadata)["sha256"]:
            return evaluation
    except _DAMAGE:
        pass
    raise _unreadable(Path(path).name)


def header_with(evaluation: Evaluation, file: IO[bytes], card: Card | None = None) -> bytes:
    """Read a model's header, and give one to put in its place. The tensors can follow as they are.

    `card` takes the place of the model's own.
    """
    try:
        header = json.loads(file.read(min(int.from_bytes(file.read(8), "little"), 10**8)))
        metadata = header["__metadata__"]
        if card is not None:
            metadata[HEADER_KEY] = _with_card(json.loads(metadata[HEADER_KEY]), card, file)
        metadata[EVALUATION_KEY] = json.dumps(_sealed(evaluation, metadata), allow_nan=False)
    except _DAMAGE:
        raise _unreadable("The stored file") from None
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 8)  # as safetensors aligns its tensors
    return len(text).to_bytes(8, "little") + text


def _with_card(header: dict[str, Any], card: Card, file: IO[bytes]) -> str:
    """The checksum covers the card and the tensors, so it must hold before it is renewed."""
    place = file.tell()
    file.seek(0)
    tensors = safetensors.numpy.load(file.read())
    file.seek(place)
    if header["sha256"] != fingerprint(tensors, header["card"]):
        raise ValueError
    return json.dumps(
        header | {"sha256": fingerprint(tensors, card), "card": card}, allow_nan=False
    )


def _sealed(evaluation: Evaluation, metadata: dict[str, str]) -> dict[str, Any]:
    """Its checksum covers the model's, so that it fits no other model."""
    entry = asdict(evaluation)
    model = json.loads(metadata[HEADER_KEY])["sha256"]
    return entry | {"sha256": fingerprint({}, entry | {"model": model})}


def _unreadable(name: str) -> InputError:
    return InputError(
        f"{name} is not a bciweb model, or it is damaged. Choose a file that training wrote, "
        "copy it again, or train again."
    )


def looks_like_model(path: Path) -> bool:
    """Whether the file begins as a model does, even a damaged or a newer one."""
    with path.open("rb") as file:
        return f'"__metadata__":{{"{HEADER_KEY}"'.encode() in file.read(64)
