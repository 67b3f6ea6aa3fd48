import io
import json
import logging

import pytest

from chalicelib import logs
from chalicelib.ops.deploy.alarms import ERROR_TERMS
from chalicelib.workflows import backlog, publishing, reading
from tests.api.tour import DOI, SECRETS, private_record

EMAIL = SECRETS[0]


@pytest.fixture
def written(caplog):
    caplog.set_level(logging.INFO, "chalicelib")
    handler = logging.StreamHandler(stream := io.StringIO())
    handler.setFormatter(logs.JsonFormatter())
    logging.getLogger().addHandler(handler)
    yield stream
    logging.getLogger().removeHandler(handler)


def lines_of(stream):
    return [json.loads(line) for line in stream.getvalue().splitlines()]


def failing(admin):
    def fail(*_):
        raise ValueError(f"cannot read {EMAIL} for {admin.key}")

    return fail


def test_a_call_is_logged_by_its_route_and_request_id_without_its_key(anonymous, admin, written):
    reply = anonymous.get(f"/local/{EMAIL}", params={"api_key": admin.key})
    [line] = lines_of(written)
    assert line["request_id"] == reply.headers["X-Request-Id"] != ""
    assert (line["route"], line["status"]) == ("/api/v1/local/{proxy+}", 404)
    assert not any(text in written.getvalue() for text in (admin.key, EMAIL, *ERROR_TERMS))


def test_a_fault_is_logged_with_its_place_and_none_of_its_words(admin, written, monkeypatch):
    monkeypatch.setattr(reading, "find_article", failing(admin))
    reply = admin.get(f"/apc/{DOI}")
    fault = lines_of(written)[0]
    assert (reply.status_code, fault["level"] in ERROR_TERMS) == (500, True)
    assert fault["request_id"] == reply.headers["X-Request-Id"]
    assert (fault["errors"][0]["type"], fault["errors"][0]["at"][-1][-4:]) == ("ValueError", "fail")
    assert not any(text in written.getvalue() + reply.text for text in (admin.key, EMAIL))


def test_a_handlers_fault_reaches_lambda_without_its_words(admin, written, monkeypatch):
    admin.post("/apc", private_record())
    monkeypatch.setattr(publishing, "publish_changes", failing(admin))
    with pytest.raises(logs.InvocationFailed, match=r"^ValueError in publish$"):
        admin.sandbox.settle()
    assert (lines_of(written)[-1]["function"], EMAIL in written.getvalue()) == ("publish", False)


def test_a_key_or_address_that_is_logged_by_mistake_is_hidden(admin, written):
    log = logging.getLogger("chalicelib.careless")
    log.warning(f"from {EMAIL}", extra={"key": admin.key, "record": private_record()})
    log.warning("from %s", EMAIL)
    assert [line["message"] for line in lines_of(written)] == ["from [hidden]", "from %s"]
    assert not any(text in written.getvalue() for text in (admin.key, EMAIL))


def test_the_sweep_reports_how_long_the_oldest_request_waited(admin, written, monkeypatch):
    admin.post("/apc", private_record())
    monkeypatch.setattr(backlog.clock, "seconds_since", lambda _: 1000)
    for _ in range(2):
        admin.sandbox.functions.run_schedule("sweep")
    ages = [line[backlog.AGE_FIELD] for line in lines_of(written) if backlog.AGE_FIELD in line]
    assert ages == [1000]
