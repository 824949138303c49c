"""What the server asks a rig to run, and the names in what comes back. Both ends import this."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from common.board_address import BoardAddress
from common.verdict import Verdict

LOG_FILE, EEG_FOLDER = "log.jsonl", "eeg"  # in a run's folder
MOST_TOLD = 2000  # events in a summary's timeline; the log itself keeps them all
RUN_ENDED = "The run ended."  # in a log, the reason for the stop that closes every run
RunId = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Actor(Spec):
    """Set by the server from the signed-in user, never by a browser."""

    id: str
    name: str
    at_rig: bool = False


class StreamSource(Spec):
    """A headset: the LSL stream `uid`, or else a `board`."""

    kind: Literal["stream"] = "stream"
    uid: str
    name: str
    channel_map: dict[str, Any]
    side_uids: tuple[str, ...] = ()  # marker and motion streams
    board: BoardAddress | None = None
    impedance: dict[str, Any] = {}  # of a `decoding.preprocessing.impedance.Impedance`

    @model_validator(mode="after")
    def _is_live(self) -> Self:
        if self.board and self.board.is_playback:
            raise ValueError("The playback board is a replay")
        return self


class ReplaySource(Spec):
    """A stored recording's `files`, or else BrainFlow's playback `board`."""

    kind: Literal["replay"] = "replay"
    name: str
    files: tuple[str, ...]
    main_file: str  # empty: the files are a recorder's folder
    corrections: dict[str, Any] = {}  # keyword arguments of `decoding.readers.read`
    labels: dict[str, str] = {}
    channels: dict[str, Any] = {}  # their names and roles, from the recording's summary
    board: BoardAddress | None = None
    channel_map: dict[str, Any] | None = None  # of the board


class RehearsedRecording(ReplaySource):
    id: int  # the server's
    review: dict[str, Any] = {}  # of a `decoding.review.marks.Review`


class RehearsalSource(Spec):
    """A participant made of one person's recordings, which the model was not trained on."""

    kind: Literal["rehearsal"] = "rehearsal"
    name: str
    recordings: tuple[RehearsedRecording, ...] = Field(min_length=1)


class SimulatedSource(Spec):
    kind: Literal["simulated"] = "simulated"
    name: str = "Simulated participant"
    montage: tuple[str, ...]
    rate_hz: float
    skill: float
    seed: int
    session: int
    variant: str = "usual"


AnySource = StreamSource | ReplaySource | RehearsalSource | SimulatedSource


class Override(Spec):
    """An owner's leave, for one run, to drive a real robot although these checks failed."""

    by: str
    reason: str
    waived: tuple[str, ...]


class DriveSpec(Spec):
    kind: Literal["drive"] = "drive"
    robot: str
    robot_settings: dict[str, Any] = {}
    task: str = ""  # empty for driving by hand alone; with no source, its reference run on keys
    task_settings: dict[str, Any] = {}
    tuning: dict[str, Any] = {}  # of a `common.overrides.Overrides`
    # What the model's file does not say, and `robots.safety.clearance` asks.
    score: Verdict | None = None
    model_simulated: bool = False
    override: Override | None = None


class CalibrationSpec(Spec):
    kind: Literal["sitting"] = "sitting"
    protocol: dict[str, Any]
    done: tuple[int, ...] = ()  # places in the schedule that an earlier part recorded


class RunSpec(Spec):
    id: RunId
    starter: Actor
    seed: int
    plan: Annotated[DriveSpec | CalibrationSpec, Field(discriminator="kind")]
    source: Annotated[AnySource, Field(discriminator="kind")] | None
    publish_lsl: bool = False
