"""Leaning on a library's private names, such that a rename fails at once and not silently."""

from common.errors import InputError


def require(owner: object, *names: str) -> None:
    """Call it beside code that overrides, replaces or reads these attributes of a library's."""
    for name in names:
        if not hasattr(owner, name):
            title = getattr(owner, "__name__", type(owner).__name__)
            if module := getattr(owner, "__module__", ""):
                title = f"{module}.{title}"
            raise InputError(
                f"The installed {title} has no {name}, which bciweb needs. Install the tested "
                "versions with `python run.py`."
            )


def replace(owner: object, name: str, value: object) -> None:
    require(owner, name)
    setattr(owner, name, value)
