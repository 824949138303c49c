"""The real settings, on a temporary data folder.

With BCIWEB_TEST_DATABASE=postgresql, each test process starts a PostgreSQL server of its own.
"""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from bciweb import deployment

_data = tempfile.mkdtemp(prefix="bciweb-tests-")
atexit.register(shutil.rmtree, _data, ignore_errors=True)
os.environ["BCIWEB_DATA"] = _data
for _name in deployment.VARIABLES:
    os.environ.pop(_name, None)
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
# A process that a test starts uses the real settings, and shares this folder unless told otherwise.
os.environ["DJANGO_SETTINGS_MODULE"] = "bciweb.settings"

if os.environ.get("BCIWEB_TEST_DATABASE") == "postgresql":
    from bciweb.benchmarks.harness.servers import Postgres

    _postgres = Postgres(Path(_data, "postgres"))
    _postgres.start()
    atexit.register(_postgres.kill)
    _postgres.await_ready()
    os.environ["DATABASE_URL"] = _postgres.url_of("tests")

from bciweb.settings import *  # noqa: E402, F403
from bciweb.settings import DATABASES  # noqa: E402

# On disk rather than in memory, so that threads and real workers see the tests' rows.
DATABASES["default"]["TEST"] = {"NAME": DATABASES["default"]["NAME"]}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
EEGMMIDB_URL = ""  # no test may reach the real host
