"""Django's settings from environment variables. With none set, all is in the data folder."""

import ipaddress
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from common.errors import InputError

Environment = Mapping[str, str]

SQLITE = "django.db.backends.sqlite3"
SHORTEST_KEY = 50
YEAR_S = 365 * 24 * 3600
SHARED_AT = "BCIWEB_SHARED_AT"  # set by `--share`, for the process's own settings
# All that points a process at an installation other than its data folder's.
VARIABLES = (
    "DATABASE_URL",
    "REDIS_URL",
    "BCIWEB_URL",
    "BCIWEB_SECRET_KEY",
    "BCIWEB_FILES",
    "BCIWEB_S3_BUCKET",
    "BCIWEB_S3_ENDPOINT",
    "BCIWEB_S3_REGION",
    "BCIWEB_S3_KEY_ID",
    "BCIWEB_S3_SECRET",
    "BCIWEB_MAIL_URL",
    "BCIWEB_MAIL_FROM",
    SHARED_AT,
)
# A peer that vanishes without a word, as in a power cut, is given up within half a minute.
_POSTGRESQL_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
    # Or a process that froze or lost power in a transaction would keep its rows locked for hours.
    "options": "-c idle_in_transaction_session_timeout=5min",
}
REDIS_TIMEOUTS = {"socket_timeout": 3, "socket_connect_timeout": 2, "socket_keepalive": True}


def database(env: Environment, data: Path) -> dict[str, Any]:
    chosen: dict[str, Any] = {"ENGINE": SQLITE, "NAME": str(data / "bciweb.sqlite3")}
    if url := env.get("DATABASE_URL"):
        import dj_database_url

        try:
            chosen = dict(dj_database_url.parse(url))
        except ValueError:
            chosen = {"ENGINE": ""}
    if chosen["ENGINE"] == SQLITE:
        # WAL alone is not enough: a transaction that starts as a reader fails at once when it
        # tries to write behind another. IMMEDIATE makes it wait its turn.
        wal = "PRAGMA journal_mode=WAL;"
        options = {"init_command": wal, "transaction_mode": "IMMEDIATE", "timeout": 30}
        return chosen | {"OPTIONS": options}
    if chosen["ENGINE"] != "django.db.backends.postgresql" or not chosen["NAME"]:
        raise InputError(
            "DATABASE_URL is not understood. Write it as postgresql://USER:PASSWORD@HOST/NAME, "
            "with any special character of the password percent-encoded."
        )
    options = _POSTGRESQL_OPTIONS | chosen.get("OPTIONS", {})
    return chosen | {"OPTIONS": options}


def redis_url(env: Environment) -> str:
    url = env.get("REDIS_URL", "")
    if url and not url.startswith(("redis://", "rediss://")):
        raise InputError("REDIS_URL is not understood. Write it as redis://:PASSWORD@HOST:6379/0.")
    return url


def channel_layer(redis: str) -> dict[str, Any]:
    if not redis:
        config: dict[str, Any] = {"group_expiry": YEAR_S}  # a socket may stay open for weeks
        return {"BACKEND": "channels.layers.InMemoryChannelLayer", "CONFIG": config}
    # Publishing ignores Redis's numbered databases, which would mix two installations' rigs.
    number = urlsplit(redis).path.strip("/") or "0"
    host = {"address": redis, "health_check_interval": 10, **REDIS_TIMEOUTS}
    config = {"hosts": [host], "prefix": f"bciweb{number}."}
    return {"BACKEND": "bciweb.serving.relay_layer.RedisLayer", "CONFIG": config}


def storage(env: Environment) -> dict[str, Any]:
    if not (bucket := env.get("BCIWEB_S3_BUCKET")):
        return {"BACKEND": "sessions.storage.folder.FolderStorage"}
    if env.get("BCIWEB_FILES"):
        raise InputError("BCIWEB_FILES and BCIWEB_S3_BUCKET are both set. Choose one store.")
    # Without keys, the client would go looking for some on the network.
    if not (env.get("BCIWEB_S3_KEY_ID") and env.get("BCIWEB_S3_SECRET")):
        raise InputError("The bucket needs its keys. Set BCIWEB_S3_KEY_ID and BCIWEB_S3_SECRET.")
    endpoint = env.get("BCIWEB_S3_ENDPOINT") or None
    if endpoint and not endpoint.startswith(("http://", "https://")):
        raise InputError("BCIWEB_S3_ENDPOINT must start with https:// or http://.")
    name, _, prefix = bucket.strip("/").partition("/")
    options = {
        "bucket_name": name,
        "location": prefix,
        "endpoint_url": endpoint,
        "region_name": env.get("BCIWEB_S3_REGION") or "us-east-1",
        "access_key": env["BCIWEB_S3_KEY_ID"],
        "secret_key": env["BCIWEB_S3_SECRET"],
    }
    return {"BACKEND": "sessions.storage.bucket.BucketStorage", "OPTIONS": options}


def proxy_url(env: Environment) -> str:
    """The address of the TLS proxy in front of the web processes, if there is one."""
    if not (url := env.get("BCIWEB_URL", "").rstrip("/").lower()):
        return ""
    try:
        parts = urlsplit(url)
        sound = parts.hostname and parts.port != 0 and url == f"https://{parts.netloc}"
    except ValueError:
        sound = False
    if not sound or "@" in url:
        raise InputError(
            f"BCIWEB_URL cannot be {url}. Give the proxy's address with https and no path, such as "
            "https://bci.example.org."
        )
    if not env.get("BCIWEB_SECRET_KEY"):
        raise InputError(f"A server needs BCIWEB_SECRET_KEY, the same on each machine. {_KEY_CURE}")
    return url.removesuffix(":443")


_KEY_CURE = 'Make one with: python -c "import secrets; print(secrets.token_urlsafe(50))"'


def secret_key(env: Environment) -> str:
    key = env.get("BCIWEB_SECRET_KEY", "")
    if key and (len(key) < SHORTEST_KEY or len(set(key)) < 5):
        raise InputError(f"BCIWEB_SECRET_KEY needs {SHORTEST_KEY} random characters. {_KEY_CURE}")
    return key


def host_of(url: str) -> str:
    """As in `ALLOWED_HOSTS`."""
    host = urlsplit(url).hostname or ""
    return f"[{host}]" if ":" in host else host


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
