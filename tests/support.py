"""Helpers shared by the tests. Every name, title and amount in the tests is invented."""

import base64
import random
import time
from decimal import Decimal

import requests

from chalicelib.domain.jsonio import dumps

# Too large for an item even when it is compressed, so whatever holds it goes to the bucket.
BULKY = base64.b32encode(random.Random(1).randbytes(37_500)).decode()


class Api:
    """One account's client for a sandbox, over real HTTP. Paths are below /api/v1."""

    def __init__(self, sandbox, key=None, account_id=None):
        self.sandbox, self.key, self.id = sandbox, key, account_id

    def call(self, method, path, json=None, *, headers=None, **options):
        authorised = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        if json is not None:
            options["data"] = dumps(json).encode()
            authorised["Content-Type"] = "application/json"
        url = f"{self.sandbox.url}/api/v1{path}"
        return requests.request(method, url, headers=authorised | (headers or {}), **options)

    def get(self, path, **options):
        return self.call("GET", path, **options)

    def post(self, path, json=None, **options):
        return self.call("POST", path, json, **options)

    def put(self, path, json=None, **options):
        return self.call("PUT", path, json, **options)

    def patch(self, path, json=None, **options):
        return self.call("PATCH", path, json, **options)

    def delete(self, path, json=None, **options):
        return self.call("DELETE", path, json, **options)

    def read(self, path, **params):
        """The JSON of a GET that must succeed, with exact decimals."""
        response = self.get(path, params=params)
        assert response.status_code == 200, response.text
        return response.json(parse_float=Decimal)

    def publish(self, *records):
        """Send records and wait until every stream has been handled."""
        response = self.post("/bulk/apc", list(records))
        assert response.status_code == 201, response.text
        self.sandbox.settle()
        return response.json()

    def new_account(self, organisation, *roles):
        wanted = {"name": organisation, "organisation": organisation}
        response = self.post("/accounts", wanted | ({"roles": roles} if roles else {}))
        assert response.status_code == 201, response.text
        return Api(self.sandbox, response.json()["api_key"], response.json()["id"])


def record(*amounts, payment=None, fields=None, **identifiers):
    """record(1200, doi="10.5555/a") is a record with one payment of £1,200."""
    return {
        "dc:identifier": [{"type": kind, "id": value} for kind, value in identifiers.items()],
        "jm:apc": [{"amount_gbp": amount} | (payment or {}) for amount in amounts or [100]],
    } | (fields or {})


def eventually(check, seconds=90):
    """For a system that works in the background: repeat `check` until its assertions hold."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return check()
        except AssertionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)
