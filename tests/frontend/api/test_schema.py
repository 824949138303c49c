"""Schemathesis sends every operation what its description allows, and what it does not.

BCIWEB_TEST_EXAMPLES=100 makes a longer search.
"""

import os

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from frontend.api.base import OPERATIONS
from frontend.rules import RULES
from frontend.runs import relay
from sessions.accounts import tokens
from tests.frontend.furnished import furnish, key_of

EXAMPLES = int(os.environ.get("BCIWEB_TEST_EXAMPLES", "3"))
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture
def one_connection():
    """So that each request can be rolled back."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.timeout(240 + 10 * EXAMPLES)
@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_every_operation_keeps_to_its_description(
    session, owner, tmp_path, one_connection, monkeypatch
):
    monkeypatch.setattr(relay, "STOP_PATIENCE_S", (0.001,))
    furnish(session, owner, tmp_path)
    headers = {"Authorization": f"Bearer {tokens.issue(owner, 'test', days=1)}"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    succeeded, faults = set(), []
    for (method, path), page in OPERATIONS.items():
        operation = schema["/api/v1" + path.replace("int:", "")][method]
        # A random key would only ever find nothing.
        known = {"pk": key_of(RULES[page].about) if hasattr(RULES[page], "about") else 1}
        known |= {"number": 0, "file": "unsigned"}
        fixed = {name: value for name, value in known.items() if f"{name}}}" in path}
        has_input = bool(len(operation.body) or len(operation.query))
        modes = GenerationMode if has_input else [GenerationMode.POSITIVE]
        cases = [
            operation.as_strategy(generation_mode=mode, path_parameters=fixed, headers=headers)
            for mode in modes
        ]

        @settings(
            max_examples=EXAMPLES if has_input else 1,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(case=strategies.one_of(cases))
        def keeps_to_it(case):
            with transaction.atomic():
                response = case.call(headers=headers)
                transaction.set_rollback(True)
            case.validate_response(response, checks=CHECKS)
            assert response.status_code not in (401, 403)
            if response.status_code < 300:
                succeeded.add(case.operation.label)

        try:
            keeps_to_it()
        except (Exception, BaseExceptionGroup) as fault:
            fault.add_note(operation.label)
            faults.append(fault)
    if faults:
        raise BaseExceptionGroup("Operations that broke their description", faults)
    assert len(succeeded) > len(OPERATIONS) / 2, "The search got no further than refusals."
