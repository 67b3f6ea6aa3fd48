"""AWS inside this process: moto, reached through a session of its own and one call at a time."""

import os
import threading
from functools import cache
from typing import Any

import boto3
import botocore.session
from moto.core.botocore_stubber import BotocoreStubber

from chalicelib.ops.sandbox.moto_patches import patch_moto

REGION = "eu-west-2"
# moto's DynamoDB takes no locks, so one call is made at a time.
LOCK = threading.RLock()


@cache
def _loader() -> Any:
    return botocore.session.get_session().get_component("data_loader")


def local_session(in_moto: tuple[str, ...] = ("dynamodb", "dynamodb-streams", "s3")) -> Any:
    """A session with dummy keys, whose calls to these services never leave the process."""
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    patch_moto()
    # Mapped to no variable, so the user's own profile and endpoints are left out of it.
    core = botocore.session.Session(session_vars={"profile": (None, None, None, None)})
    core.set_config_variable("ignore_configured_endpoint_urls", True)
    # With a checksum an upload is sent in chunks, which moto joins in quadratic time.
    core.set_config_variable("request_checksum_calculation", "when_required")
    core.register_component("data_loader", _loader())
    session = boto3.Session("sandbox", "sandbox", region_name=REGION, botocore_session=core)
    for service in in_moto:
        session.events.register(f"before-send.{service}", answer_from_moto)
    return session


_stubber = BotocoreStubber()
_stubber.enabled = True


def answer_from_moto(**event: Any) -> Any:
    with LOCK:
        response = _stubber(**event)
    if response is None:
        raise RuntimeError(f"moto does not emulate {event['request'].url}")
    return response
