"""`make fuzz`: Schemathesis against the OpenAPI document. FUZZ_EXAMPLES sets its depth."""

import os
import re
import subprocess
import sys
from pathlib import Path

import schemathesis
from schemathesis.checks import CHECKS, load_all_checks

from chalicelib.api.blueprint import ROUTES
from chalicelib.api.openapi import document
from chalicelib.api.routing import operation_of
from chalicelib.ops.audit.verifying import verify
from tests.api.tour import World, take_tour

# Many a body that fits its schema is rightly refused, so refusals are not held against the API.
WANTED = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]
# The first would replace the run's key. From the others it would learn an admin's id, and do so.
LEFT_OUT = ["post_account_key", "get_account", "get_accounts"]


def test_every_successful_reply_fits_its_schema(admin):
    """Generated calls seldom name something that exists, so each route also gets a proper one."""
    load_all_checks()
    schema, responses = schemathesis.openapi.from_dict(document()), take_tour(World(admin))
    for route in ROUTES:
        response = responses[f"{route.method} {route.path}"]
        path = route.path.replace("proxy+", operation_of(route.load()).proxy)
        case = schema[path][route.method].Case(
            path_parameters=dict.fromkeys(re.findall(r"{(\w+)}", path), "x")
        )
        first = (*response.history, response)[0]
        case.validate_response(first, checks=CHECKS.get_by_names(WANTED))


def test_no_generated_call_gets_a_500_or_a_reply_that_breaks_its_schema(backend, admin, tmp_path):
    World(admin)
    fuzzer = admin.new_account("Fuzzer", "admin")
    options = {
        "--header": f"Authorization: Bearer {fuzzer.key}",
        "--checks": ",".join(WANTED),
        "--phases": "coverage,fuzzing",
        "--max-examples": os.environ.get("FUZZ_EXAMPLES", "20"),
        "--seed": os.environ.get("FUZZ_SEED", "1"),
        "--suppress-health-check": "all",
        "--generation-database": "none",
    }
    run = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{admin.sandbox.url}/api/v1/openapi.json",
            "--continue-on-failure",
            *(f"{name}={value}" for name, value in options.items()),
            *(f"--exclude-operation-id={name}" for name in LEFT_OUT),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    print(run.stdout, run.stderr)
    assert run.returncode == 0
    assert fuzzer.get("/account").ok, "the run lost its key"

    # Whatever was accepted must also be published and catalogued without a fault.
    admin.sandbox.settle()
    rejected = admin.read("/requests", status="rejected", pageSize=100)["results"]
    assert [request for request in rejected if "system failed" in request["reason"]] == []
    assert verify(backend, lag=0).differences == []
