"""The built-in protocols, and a study's own copies."""

from typing import Any

from ninja import Field, Schema

from common.errors import InputError
from common.settings import Settings
from decoding.protocols import PROTOCOLS, Protocol
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.shared import Json, delete, paged
from sessions.studies import protocols
from sessions.studies.models import Study, StudyProtocol
from sessions.studies.services import save_edits


class ProtocolOut(Schema):
    id: int | None = Field(None, description="A built-in protocol has none.")
    key: str
    definition: Json


class Original(Settings):
    key: str = Field(examples=["left-right"])


class ProtocolChanges(Settings):
    definition: Json = Field(description="The parts to replace.", examples=[{"lead_in_s": 10}])


@operation("GET /studies/{int:pk}/protocols", "protocols", list[ProtocolOut])
@paged
def list_protocols(request: SignedIn, pk: int) -> Any:
    built_in = (
        {"key": name, "definition": PROTOCOLS.get(name).model_dump(mode="json")}
        for name in PROTOCOLS.names()
    )
    return [*find(request.user, Study, pk).protocols.all(), *built_in]


@operation("POST /studies/{int:pk}/protocols", "protocols", ProtocolOut, status=201)
def copy_protocol(request: SignedIn, pk: int, body: Original) -> Any:
    return protocols.copy(find(request.user, Study, pk), body.key, by=request.user)


@operation("PATCH /protocols/{int:pk}", "protocol", ProtocolOut)
def edit_protocol(request: SignedIn, pk: int, body: ProtocolChanges) -> Any:
    row = find(request.user, StudyProtocol, pk)
    if "version" in body.definition and body.definition["version"] != row.definition["version"]:
        raise InputError("The version is that of the format. Leave it out.")
    row.definition = Protocol.parse(row.definition | body.definition).model_dump(mode="json")
    save_edits(row, ["definition"], by=request.user)
    return row


@operation("DELETE /protocols/{int:pk}", "protocol_delete")
def delete_protocol(request: SignedIn, pk: int) -> None:
    delete(request, find(request.user, StudyProtocol, pk))
