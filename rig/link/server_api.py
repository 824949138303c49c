"""Files to and from the server, over HTTP so that they never share a socket with a stop."""

import hashlib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

from common.errors import InputError

PIECE_BYTES = 4 * 2**20
# Of silence, after which another web process may be tried. Checking a long run takes a while.
PATIENCE = httpx.Timeout(30, connect=5)
FINISH_PATIENCE = httpx.Timeout(300, connect=5)


class ServerError(InputError):
    """The server could not be reached, or refused."""


class RunUnknown(ServerError):
    """The server has no such run for this rig."""


def join(url: str, code: str, trust: ssl.SSLContext) -> dict[str, str]:
    """Trade a code from the server's Rigs page for this rig's `name` and `token`."""
    try:
        with httpx.Client(timeout=PATIENCE, verify=trust, trust_env=False) as client:
            answer = client.post(f"{url.rstrip('/')}/rig/join", data={"code": code})
        if answer.status_code == httpx.codes.FORBIDDEN:
            raise ServerError(answer.text[:300])
        given = answer.raise_for_status().json()
        return {"name": str(given["name"]), "token": str(given["token"])}
    except (httpx.HTTPError, ValueError, LookupError) as fault:
        cure = "Give its certificate as --certificate" if "CERT" in str(fault) else "Check --server"
        raise ServerError(f"{url} did not answer as bciweb does ({fault}). {cure}.") from fault


class ServerApi:
    def __init__(self, url: str, token: str, trust: ssl.SSLContext) -> None:
        self._client = httpx.Client(
            base_url=f"{url.rstrip('/')}/rig/runs/",
            headers={"Authorization": f"Bearer {token}"},
            timeout=PATIENCE,
            verify=trust,
            trust_env=False,
        )

    def download(self, run_id: str, what: str, to: Path) -> None:
        to.parent.mkdir(parents=True, exist_ok=True)
        with self._request("GET", f"{run_id}/{quote(what)}") as response, to.open("wb") as file:
            for block in response.iter_bytes():
                file.write(block)

    def upload(self, run_id: str, name: str, path: Path) -> dict[str, Any]:
        """Send a file, going on from wherever an earlier try got to, and describe it."""
        size, address = path.stat().st_size, f"{run_id}/files/{quote(name)}"
        with path.open("rb") as file:
            offset = 0
            while True:
                file.seek(offset)
                piece = file.read(PIECE_BYTES)
                with self._request(
                    "PUT", address, params={"offset": offset}, content=piece
                ) as sent:
                    sent.read()
                if (offset := sent.json()["received"]) >= size:
                    break
            file.seek(0)
            return {"name": name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}

    def finish(self, run_id: str, summary: dict[str, Any], files: list[dict[str, Any]]) -> None:
        """Returns only once the server has checked and stored every file."""
        sent = {"summary": summary, "files": files}
        with self._request("POST", f"{run_id}/finish", json=sent, timeout=FINISH_PATIENCE):
            pass

    @contextmanager
    def _request(self, method: str, address: str, **options: Any) -> Iterator[httpx.Response]:
        try:
            with self._client.stream(method, address, **options) as response:
                if response.status_code == httpx.codes.GONE:
                    raise RunUnknown(response.read().decode(errors="replace"))
                if response.status_code == httpx.codes.CONFLICT:
                    raise ServerError(response.read().decode(errors="replace"))
                response.raise_for_status()
                yield response
        except httpx.HTTPStatusError as fault:
            status = f"{fault.response.status_code} {fault.response.reason_phrase}"
            raise ServerError(f"The server answered {status}. Try again.") from fault
        except httpx.HTTPError as fault:
            raise ServerError(
                f"The server did not answer properly ({fault}). Try again."
            ) from fault
