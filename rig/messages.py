"""Everything that crosses the socket between a rig and the server.

Text messages are the JSON of the types below. Binary messages are frames (see `rig.live.frames`), which
the server relays unread but for the run's id at their head.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

VERSION = 2
RUN_ID_LENGTH = 32
MOST_TOLD = 2000  # events in a summary's timeline; the log itself keeps them all
RUN_ENDED = "The run ended."  # in a log, the reason for the stop that closes every run
RunId = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


# What a run is made of


class Actor(Message):
    """Set by the server from the signed-in user, never by a browser."""

    id: str
    name: str
    at_rig: bool = False


class StreamSource(Message):
    kind: Literal["stream"] = "stream"
    uid: str
    name: str
    channel_map: dict[str, Any]
    side_uids: tuple[str, ...] = ()  # marker and motion streams


class ReplaySource(Message):
    kind: Literal["replay"] = "replay"
    name: str
    files: tuple[str, ...]
    main_file: str  # empty: the files are a recorder's folder
    corrections: dict[str, Any] = {}  # keyword arguments of `decoding.readers.read`
    labels: dict[str, str] = {}


class SimulatedSource(Message):
    kind: Literal["simulated"] = "simulated"
    name: str = "Simulated participant"
    montage: tuple[str, ...]
    rate_hz: float
    skill: float
    seed: int
    session: int


class Override(Message):
    """An owner's leave, for one run, to drive a real robot although these checks failed."""

    by: str
    reason: str
    waived: tuple[str, ...]


class DrivePlan(Message):
    kind: Literal["drive"] = "drive"
    robot: str
    robot_settings: dict[str, Any] = {}
    task: str = ""  # empty for driving by hand alone; with no source, its reference run on keys
    task_settings: dict[str, Any] = {}
    tuning: dict[str, Any] = {}  # of a `common.overrides.Overrides`
    # What the model's file does not say, and `robots.safety.clearance` asks.
    score: dict[str, Any] | None = None
    model_simulated: bool = False
    override: Override | None = None


class SittingPlan(Message):
    kind: Literal["sitting"] = "sitting"
    protocol: dict[str, Any]
    done: tuple[int, ...] = ()  # places in the schedule that an earlier part recorded


class RunSpec(Message):
    id: RunId
    starter: Actor
    seed: int
    plan: Annotated[DrivePlan | SittingPlan, Field(discriminator="kind")]
    source: (
        Annotated[StreamSource | ReplaySource | SimulatedSource, Field(discriminator="kind")] | None
    )
    publish_lsl: bool = False


# From a browser


class Command(Message):
    action: Literal[
        "stop", "heartbeat", "ping", "note", "end",
        "take_control", "release_control", "lend_control",
        "arm", "disarm", "reset", "drive", "teach", "forget", "answer", "hold", "adjust", "press",
        "proceed", "pause", "void", "shown", "hidden", "confirm", "retract", "enable",
    ]  # fmt: skip
    id: int = 0  # when set, the answer carries it
    # The rig's time in the newest frame that the sender had. A command that was delayed on its
    # way, or sent from a frozen page, shows its age by this.
    seen_s: float = -1e18
    text: str = Field(default="", max_length=2000)  # a note, place, check, answer, key…
    value: float = 0.0  # adjust; enable: 1 while the key is held
    hardware_stop_in_reach: bool = False  # take_control
    borrower_id: str = ""  # lend_control
    borrower: Actor | None = None  # the server's word on who that is; a browser's is discarded
    decoding: bool = False  # arm
    motion: dict[str, float] = Field(default={}, max_length=32)  # drive
    from_screen: bool = False  # heartbeat: sent by a participant's screen
    serial: int = 0  # void: a trial; shown, hidden: a screen; answer, hold: a prompt
    at_s: float = 0.0  # shown: when it was drawn, on the rig's clock


# Server to rig


class Start(Message):
    type: Literal["start"] = "start"
    spec: RunSpec


class End(Message):
    type: Literal["end"] = "end"
    run: RunId
    reason: str


class Order(Message):
    type: Literal["order"] = "order"
    run: RunId
    actor: Actor
    command: Command
    reply_to: str


class ListStreams(Message):
    type: Literal["list_streams"] = "list_streams"
    reply_to: str


class SpendCode(Message):
    type: Literal["spend_code"] = "spend_code"
    code: str
    reply_to: str


class Receipt(Message):
    """The server has passed on this many frames from this socket, and may be sent more."""

    type: Literal["receipt"] = "receipt"
    frames: int


# Rig to server


class Hello(Message):
    """Sent every second, and at once on a change."""

    type: Literal["hello"] = "hello"
    version: int = VERSION
    active: RunId | None = None
    unsent: tuple[RunId, ...] = ()  # ended, and on the rig's disk until the server has them
    trouble: str = ""  # why they could not be sent


class Reply(Message):
    type: Literal["reply"] = "reply"
    reply_to: str
    body: dict[str, Any]


ToRig = Start | End | Order | ListStreams | SpendCode | Receipt
TO_RIG: TypeAdapter[ToRig] = TypeAdapter(Annotated[ToRig, Field(discriminator="type")])
FROM_RIG: TypeAdapter[Hello | Reply] = TypeAdapter(
    Annotated[Hello | Reply, Field(discriminator="type")]
)
