"""The protocols that a study can run: its own copies, then the built-in ones."""

from django.contrib.auth.models import User

from common.errors import InputError
from decoding.protocols import PROTOCOLS, Protocol
from sessions.studies.models import Study, StudyProtocol
from sessions.studies.services import add_row


def choices(study: Study) -> list[tuple[str, str]]:
    """(key, title) pairs, as a form takes them. A built-in protocol's key is its name."""
    own = [(row.key, str(row)) for row in study.protocols.all()]
    return own + [(name, PROTOCOLS.get(name).title) for name in PROTOCOLS.names()]


def resolve(study: Study, key: str) -> Protocol:
    for row in study.protocols.all():
        if row.key == key:
            return Protocol.parse(row.definition)
    if key not in PROTOCOLS.names():
        raise InputError("That protocol is not in this study any more. Choose another.")
    return PROTOCOLS.get(key)


def copy(study: Study, key: str, *, by: User | None = None) -> StudyProtocol:
    original = resolve(study, key)
    taken = {title for _, title in choices(study)}
    stem, number = original.title[:85], 1
    while (title := f"{stem} (copy {number})" if number > 1 else f"{stem} (copy)") in taken:
        number += 1
    definition = original.edited(title=title).model_dump(mode="json")
    return add_row(StudyProtocol(study=study, definition=definition), by=by)
