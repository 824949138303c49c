"""Settings from environment variables, and the files in `deploy`."""

import os
import re
import secrets
import subprocess
import sys

import pytest

from bciweb import deployment
from bciweb.benchmarks.harness.servers import CADDYFILE
from common.errors import InputError

KEY = secrets.token_urlsafe(50)
BUCKET = {"BCIWEB_S3_BUCKET": "eeg", "BCIWEB_S3_KEY_ID": "id", "BCIWEB_S3_SECRET": "secret"}


def read_all(env, data):
    for read in (deployment.redis_url, deployment.storage, deployment.proxy_url):
        read(env)
    deployment.secret_key(env)
    deployment.database(env, data)


@pytest.mark.parametrize(
    ("env", "words"),
    [
        ({"DATABASE_URL": "mysql://me:hunter2@127.0.0.1/x"}, "postgresql://"),
        ({"DATABASE_URL": "postgresql://me:hunter2/#@127.0.0.1/x"}, "percent-encoded"),
        ({"REDIS_URL": "127.0.0.1:6379"}, "redis://"),
        ({"BCIWEB_S3_BUCKET": "eeg"}, "needs its keys"),
        (BUCKET | {"BCIWEB_FILES": "files"}, "Choose one"),
        (BUCKET | {"BCIWEB_S3_ENDPOINT": "127.0.0.1"}, "must start with"),
        ({"BCIWEB_URL": "http://bci.test", "BCIWEB_SECRET_KEY": KEY}, "with https"),
        ({"BCIWEB_URL": "https://bci.test/eeg", "BCIWEB_SECRET_KEY": KEY}, "no path"),
        ({"BCIWEB_URL": "https://bci.test"}, "the same on each machine"),
        ({"BCIWEB_SECRET_KEY": "hunter2"}, "random characters"),
    ],
)
def test_a_wrong_variable_is_refused_with_its_cure_and_without_its_secret(env, words, tmp_path):
    with pytest.raises(InputError, match=words) as refusal:
        read_all(env, tmp_path)
    assert "hunter2" not in str(refusal.value)


def test_a_servers_settings_pass_djangos_checks_for_deployment(tmp_path):
    env = {"BCIWEB_URL": "https://bci.test", "BCIWEB_SECRET_KEY": KEY, "BCIWEB_DATA": str(tmp_path)}
    command = [sys.executable, "-m", "django", "check", "--deploy", "--fail-level", "WARNING"]
    checked = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
    assert "no issues (2 silenced)" in checked.stdout, checked.stderr


def test_hsts_binds_no_host_but_the_servers_own(tmp_path):
    env = {"BCIWEB_URL": "https://bci.test", "BCIWEB_SECRET_KEY": KEY, "BCIWEB_DATA": str(tmp_path)}
    script = (
        "import django, django.test; django.setup(); "
        "client = django.test.Client(); "
        "page = client.get('/static/shared/icon.svg', secure=True, HTTP_HOST='bci.test'); "
        "print(page['Strict-Transport-Security'])"
    )
    command = [sys.executable, "-c", script]
    sent = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
    assert sent.stdout.strip() == "max-age=31536000", sent.stderr


def test_compose_passes_on_every_variable_that_a_server_reads():
    compose = CADDYFILE.with_name("compose.yaml").read_text(encoding="utf-8")
    passed = set(re.findall(r"^ +([A-Z0-9_]+):", compose, re.MULTILINE))
    assert set(deployment.VARIABLES) - passed == {deployment.SHARED_AT}
