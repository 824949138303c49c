"""Making sure that a machine's file store is the one that goes with its database."""

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from common.errors import InputError
from sessions.storage.models import Installation

AWAY = (
    "The file store is away, or is not the one that this database uses. Mount it, or set the "
    "same BCIWEB_FILES or BCIWEB_S3_BUCKET as the server has."
)


def is_absent() -> bool:
    """Whether the database knows of a mark that the store lacks. It writes nothing."""
    if Installation._meta.db_table not in connection.introspection.table_names():
        return False
    known = Installation.objects.first()
    return known is not None and not default_storage.exists(str(known))


def check() -> None:
    """Otherwise a machine that lacks a setting would keep recordings where no other finds them."""
    known = Installation.objects.first()
    row = known or Installation()
    try:
        if known and default_storage.exists(str(row)):
            return
        # SQLite's own folder is the only store that it can have had.
        if known and (connection.vendor != "sqlite" or settings.FILES_ARE_SHARED):
            raise InputError(
                "This machine's file store is not the one that this database uses. Give every "
                "machine the same BCIWEB_S3_BUCKET or BCIWEB_FILES. To change stores, back up "
                "and restore."
            )
        default_storage.save(str(row), ContentFile(b"This store belongs to one bciweb database.\n"))
    except OSError as fault:
        raise InputError(
            f"The file store cannot be used: {fault.strerror or fault}. Check its settings and "
            "its free space, and that any bucket exists."
        ) from None
    row.save()
