"""Opening what a run names as its source. Replays and simulations never leave this process."""

import threading
from collections import deque
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from common.run_spec import ReplaySource, SimulatedSource, StreamSource
from decoding.readers import read
from decoding.readers.former import as_summarised, with_former_labels
from decoding.recording import Event, Recording
from decoding.simulation import Participant
from rig.boards import playback
from rig.boards.receiver import BoardReceiver
from rig.link.server_api import ServerApi
from rig.sources.lsl import LslSource
from rig.sources.paced import PacedSource
from rig.sources.player import Player
from rig.sources.side import SideStream
from rig.sources.simulated import SimulatedHeadset


@dataclass
class Feed:
    source: LslSource | PacedSource
    sides: list[SideStream] = field(default_factory=list)
    events: deque[Event] = field(default_factory=deque)  # of a replay, still to come
    n_samples: int | None = None  # of a replay
    board: BoardReceiver | None = None
    impedance: dict[str, Any] = field(default_factory=dict)

    def start(self) -> None:
        if isinstance(self.source, PacedSource):
            self.source.start()


def open_feed(
    spec: StreamSource | ReplaySource | SimulatedSource,
    run_id: str,
    server: ServerApi,
    scratch: Path,
    stack: ExitStack,
    cancel: threading.Event | None = None,
    playback_folder: Path | None = None,
) -> Feed:
    """Everything opened is closed by `stack`. `cancel` ends the wait for a board."""
    match spec:
        case StreamSource():
            board = None
            if spec.board:
                board = BoardReceiver(spec.board, from_browser=True, cancel=cancel)
                stack.callback(board.close)
            source = LslSource(board or spec.uid, spec.channel_map)
            feed = Feed(source, board=board, impedance=spec.impedance)
            stack.callback(feed.source.close)
            for uid in spec.side_uids:
                feed.sides.append(SideStream(uid))
                stack.callback(feed.sides[-1].close)
            return feed
        case SimulatedSource():
            person = Participant(
                spec.montage,
                spec.rate_hz,
                skill=spec.skill,
                seed=spec.seed,
                session=spec.session,
                variant=spec.variant,
            )
            return Feed(SimulatedHeadset(person, name=spec.name))
        case ReplaySource() if spec.board:
            path = playback.path_of(spec.board.file, playback_folder)
            address = spec.board.model_copy(update={"file": str(path)})
            board = BoardReceiver(address, from_browser=True, cancel=cancel)
            stack.callback(board.close)
            return Feed(LslSource(board, spec.channel_map), n_samples=board.n_samples, board=board)
        case ReplaySource():
            recording = fetch_recording(spec, run_id, server, scratch / "replay")
            return Feed(
                Player(recording),
                events=deque(sorted(recording.events, key=lambda event: event.onset_s)),
                n_samples=recording.n_samples,
            )


def fetch_recording(
    spec: ReplaySource, run_id: str, server: ServerApi, folder: Path, prefix: str = ""
) -> Recording:
    """`prefix` tells the server which of a run's recordings is meant."""
    for name in spec.files:
        server.download(run_id, f"replay/{prefix}{name}", folder / Path(name).name)
    recording = read(folder / Path(spec.main_file).name, **spec.corrections)
    labelled = [{"label": text} for text in spec.labels]
    return with_former_labels(as_summarised(recording, spec.channels), labelled)
