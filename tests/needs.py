import os

import pytest


def skip_outside_ci(missing):
    """CI must run every test, so there a missing program or recording is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))
