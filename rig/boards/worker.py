"""The process that runs a board's native code. `rig.boards.process` starts it and reads it."""

import ctypes
import json
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from difflib import get_close_matches
from pathlib import Path
from typing import Any, BinaryIO

from common import lifeline
from common.board_address import PLAYBACK, BoardAddress
from common.errors import InputError
from decoding.boards import Board, boards
from rig.boards import playback

POLL_S = 0.005
RELEASE_S = 5.0  # to leave the board idle, once the rig has gone
_PR_SET_PDEATHSIG = 1
_CURES = {
    "UNABLE_TO_OPEN_PORT_ERROR": "Check the port, that you may use it, and that no other program "
    "has it open.",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow does not support it on this system. Use its LSL program.",
    "INVALID_ARGUMENTS_ERROR": "Check its address. Some boards are not found without one.",
}
_USUAL_CURE = "Check that it is switched on, charged and in reach, and that nothing else uses it."


class Job:
    def __init__(self, request: dict[str, Any], out: BinaryIO, stop: threading.Event) -> None:
        self._request, self._out, self._stop = request, out, stop

    def run(self) -> None:
        try:
            jobs = {"list": self._list, "stream": self._stream, "measure": self._measure}
            jobs[self._request["job"]]()
        except InputError as refusal:
            self._send(refused=str(refusal))

    def _send(self, payload: bytes = b"", **message: Any) -> None:
        self._out.write(json.dumps(message | {"bytes": len(payload)}).encode() + b"\n" + payload)
        self._out.flush()

    def _list(self) -> None:
        from rig.boards.impedance import method_for

        self._send(
            boards=[asdict(board) for board in boards().values()],
            measuring=[name for name, board in boards().items() if method_for(board)],
            ports=_ports(),
        )

    def _stream(self) -> None:
        address, board = self._board()
        file = playback.survey(Path(address.file), board) if address.is_playback else None
        lines = file.lines if file else []
        self._send(board=asdict(board), n_samples=len(lines) or None)
        rows = [*(row.index for row in board.rows), board.stamp_row]
        n_sent = self._request["n_received"]
        with _session(address, board) as shim:
            if file and 0 < n_sent < len(lines):  # an earlier process died: go on where it was
                share = (lines[n_sent] + 0.5) / (file.n_lines + 1)
                shim.config_board(f"set_index_percentage:{100 * share:.12f}")
            shim.start_stream(round(60 * board.rate_hz))
            if address.name.startswith("neuropawn"):
                self._switch_channels_on(shim, board)
            is_last = False
            while not is_last:
                is_last = self._stop.wait(POLL_S) or 0 < len(lines) <= n_sent
                samples = shim.get_board_data()[rows].T
                if file:
                    samples[:, -2] = file.markers[n_sent : n_sent + len(samples)]
                n_sent += len(samples)
                if len(samples) or file:  # a pause in a file is no drop
                    self._send(samples.tobytes())

    def _switch_channels_on(self, shim: Any, board: Board) -> None:
        """A Knight starts with all of them off, and takes a command a second."""
        for number in range(1, len(board.electrodes) + 1):
            for command in (f"chon_{number}_12", f"rldadd_{number}"):
                self._stop.wait(1.0)
                shim.config_board(command)
        shim.get_board_data()

    def _measure(self) -> None:
        from rig.boards.impedance import measure, method_for

        address, board = self._board()
        if address.is_playback or not method_for(board):
            raise InputError(f"The board {address.name} gives no impedance. Type it in.")
        with _session(address, board) as shim:
            self._send(kohm=measure(shim, board))

    def _board(self) -> tuple[BoardAddress, Board]:
        address = BoardAddress.parse(self._request["address"])
        name = address.master or address.name
        if name not in boards():
            near = get_close_matches(name, boards(), 3)
            raise InputError(
                f"BrainFlow has no EEG board named {name}. "
                + (f"Did you mean {' or '.join(near)}? " if near else "")
                + "`bciweb record --list-boards` shows them all."
            )
        # BrainFlow writes to whatever it is given, even a file or a disk.
        if (port := address.serial_port) and port not in (listed := _ports()):
            is_device = sys.platform == "win32" or Path(port).is_char_device()
            if self._request["from_browser"] or not is_device:
                raise InputError(
                    f"There is no serial port {port}. Plug the board's dongle in, and choose its "
                    f"port. The ports now: {', '.join(listed) or 'none'}."
                )
        return address, boards()[name]


def _ports() -> dict[str, str]:
    """What is plugged into each. Listing opens none of them."""
    from serial.tools.list_ports import comports

    found = sorted(comports(), key=lambda port: (port.vid is None, port.device))  # USB first
    return {port.device: port.description.replace("n/a", "") for port in found}


@contextmanager
def _session(address: BoardAddress, board: Board) -> Iterator[Any]:
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
    from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

    params = BrainFlowInputParams()
    vars(params).update(address.model_dump(exclude={"name", "master"}))
    number = board.id
    if address.name == PLAYBACK:
        number, params.master_board = BoardIds.PLAYBACK_FILE_BOARD.value, board.id
    if address.name.endswith("-wifi") and not address.ip_port:
        with socket.create_server(("127.0.0.1", 0)) as free:
            params.ip_port = free.getsockname()[1]
    BoardShim.set_log_level(4)  # errors, to the rig's log
    shim = BoardShim(number, params)
    try:
        shim.prepare_session()
        yield shim
    except BrainFlowError as fault:
        code = BrainFlowExitCodes(fault.exit_code).name
        raise InputError(
            f"{board.title} could not be reached ({code}). {_CURES.get(code, _USUAL_CURE)}"
        ) from None
    finally:
        with suppress(BrainFlowError):
            shim.release_session()


def main() -> None:
    stop = threading.Event()
    lifeline.watch(stop.set, RELEASE_S)
    # Ctrl-C reaches this process too, and must leave the last samples to be collected.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # a process that was stopped would not see its lifeline cut
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGCONT)
    # Makers' libraries print to the standard output.
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(BrokenPipeError):
        Job(json.loads(sys.argv[1]), out, stop).run()
    os._exit(0)  # their threads and destructors may never end


if __name__ == "__main__":
    main()
