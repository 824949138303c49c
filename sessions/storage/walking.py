from collections.abc import Iterator

from django.core.files.storage import default_storage

from sessions.storage.folder import PARTIAL

PIECES = "pieces"  # the stored folder of uploads that are under way


def stored_names(folder: str, but: str | None = None) -> Iterator[str]:
    """Every whole file in a stored folder and below it."""
    try:
        folders, names = default_storage.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return
    prefix = f"{folder}/" if folder else ""
    yield from (prefix + name for name in sorted(names) if not name.startswith(PARTIAL))
    for inner in sorted(folders):
        if inner != but:
            yield from stored_names(prefix + inner)
