"""Everything that crosses the socket between a rig and the server.

Text messages are the JSON of the types below. Binary messages are frames (see `rig.live.frames`),
which the server relays unread but for the run's id at their head.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from common.board_address import BoardAddress
from common.run_spec import Actor, RunId, RunSpec

VERSION = 3
RUN_ID_LENGTH = 32


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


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


class ListBoards(Message):
    type: Literal["list_boards"] = "list_boards"
    reply_to: str


class MeasureImpedance(Message):
    type: Literal["measure_impedance"] = "measure_impedance"
    board: BoardAddress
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


ToRig = Start | End | Order | ListStreams | ListBoards | MeasureImpedance | SpendCode | Receipt
TO_RIG: TypeAdapter[ToRig] = TypeAdapter(Annotated[ToRig, Field(discriminator="type")])
FROM_RIG: TypeAdapter[Hello | Reply] = TypeAdapter(
    Annotated[Hello | Reply, Field(discriminator="type")]
)
