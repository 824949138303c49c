"""Django's settings. Everything that changes lives in the data folder, outside the code."""

import os
import secrets
from importlib.util import find_spec
from pathlib import Path

import tzlocal
from filelock import FileLock

from bciweb import deployment
from bciweb.mail import mail_server
from bciweb.paths import data_dir


def _secret_key(path: Path) -> str:
    # Only read if it can be, since a folder that is backed up may be read-only.
    if path.exists() and (key := path.read_text(encoding="ascii").strip()):
        return key
    # Locked, because the web process and the workers all start at once.
    with FileLock(f"{path}.lock"):
        path.touch(mode=0o600)
        if not (key := path.read_text(encoding="ascii").strip()):
            key = secrets.token_urlsafe(50)
            path.write_text(key, encoding="ascii")
    return key


def _package_folder(name: str) -> Path:
    spec = find_spec(name)
    assert spec and spec.origin, f"{name} is not installed"
    return Path(spec.origin).parent


def _time_zone() -> str:
    try:
        return tzlocal.get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"


DATA_DIR = data_dir()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
SCRATCH_DIR = DATA_DIR / "scratch"  # this machine's own: unfinished uploads and working files

SECRET_KEY = deployment.secret_key(os.environ) or _secret_key(DATA_DIR / "secret_key")
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]

PROXY_URL = deployment.proxy_url(os.environ)
SHARED_AT = os.environ.get(deployment.SHARED_AT, "")
PUBLIC_URL = PROXY_URL or SHARED_AT  # where other people reach it, if they can
if PUBLIC_URL:
    ALLOWED_HOSTS.append(deployment.host_of(PUBLIC_URL))
if PROXY_URL:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = PROXY_URL.removeprefix("https://")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    # These ask for HSTS on subdomains and in browsers' lists, which binds other people's hosts.
    SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]

ROOT_URLCONF = "bciweb.urls"
ASGI_APPLICATION = "bciweb.asgi.application"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "ninja",  # or its page of the API would fetch scripts from the internet
    "sessions.studies",
    "sessions.accounts",
    "sessions.recordings",
    "sessions.jobs",
    "sessions.training",
    "sessions.comparisons",
    "sessions.runs",
    "sessions.exports",
    "sessions.participants",
    "sessions.lineage",
    "sessions.storage",
    "bciweb.worker",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "bciweb.middleware.Sharing",
    "servestatic.middleware.ServeStaticMiddleware",
    "frontend.shared.middleware.PageHeaders",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "frontend.gate.Gate",  # last, because it calls the view
]
_FRONTEND = _package_folder("frontend")  # each feature has its own templates and static files
_TEMPLATE_LOADERS = [
    "django.template.loaders.filesystem.Loader",
    "django.template.loaders.app_directories.Loader",
    "frontend.shared.plugins.TemplateLoader",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": sorted(_FRONTEND.glob("*/templates")),
        "OPTIONS": {
            "loaders": [("django.template.loaders.cached.Loader", _TEMPLATE_LOADERS)],
            "builtins": [
                "django.templatetags.static",
                "frontend.shared.tags",
                "frontend.shared.plugins",
                "frontend.review.tags",
                "frontend.participants.tags",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "frontend.gate.what_they_may",
            ],
        },
    }
]
FORM_RENDERER = "frontend.shared.renderer.Renderer"

DATABASES = {"default": deployment.database(os.environ, DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = deployment.redis_url(os.environ)
CHANNEL_LAYERS = {"default": deployment.channel_layer(REDIS_URL)}

# How long a running job may go without a heartbeat before its worker counts as dead.
JOB_STALE_S = float(os.environ.get("BCIWEB_JOB_STALE_S", "30"))

MEDIA_ROOT = Path(os.environ.get("BCIWEB_FILES") or DATA_DIR / "files").expanduser().resolve()
STORAGES = {
    "default": deployment.storage(os.environ),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
# Whether the next piece of an upload may reach a web process on another machine.
FILES_ARE_SHARED = bool(os.environ.get("BCIWEB_FILES") or os.environ.get("BCIWEB_S3_BUCKET"))
DATA_UPLOAD_MAX_MEMORY_SIZE = FILE_UPLOAD_MAX_MEMORY_SIZE = 8 * 2**20

STATIC_URL = "/static/"
STATICFILES_DIRS = [
    *((folder.parent.name, folder) for folder in sorted(_FRONTEND.glob("*/static"))),
    ("plotly", _package_folder("plotly") / "package_data"),
]
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "frontend.shared.plugins.StaticFinder",
]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_ALLOW_ALL_ORIGINS = False
SERVESTATIC_MAX_AGE = 0  # revalidated by ETag, so that an upgrade never mixes old and new scripts

LOGIN_URL = "sign_in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_NAME = "bciweb_session"  # cookies ignore ports: keep clear of other local servers
CSRF_FAILURE_VIEW = "frontend.accounts.views.expired_form"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

_mail = mail_server(os.environ)
EMAIL_HOST, EMAIL_PORT, DEFAULT_FROM_EMAIL = _mail.host, _mail.port, _mail.sender
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = _mail.user, _mail.password
EMAIL_USE_TLS, EMAIL_USE_SSL, EMAIL_TIMEOUT = _mail.starts_tls, _mail.is_tls, 30

USE_I18N = False
TIME_ZONE = _time_zone()

# Django's default sends the errors of a server that is not in debug mode to e-mail only.
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "loggers": {"django": {"handlers": ["console"], "level": "ERROR", "propagate": False}},
}

EEGMMIDB_URL = os.environ.get("BCIWEB_EEGMMIDB_URL", "https://physionet.org/files/eegmmidb/1.0.0/")
