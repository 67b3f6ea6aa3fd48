"""Every route, as everyone who should not get through."""

from chalicelib.api.blueprint import ROUTES
from chalicelib.storage.bucket import Bucket
from chalicelib.storage.dynamo import Table
from chalicelib.storage.tables import TABLES
from tests.api.tour import SECRETS, World, take_tour, tour
from tests.support import Api

COUNTERS = ("calls_", "last_number")  # A refused write still counts as a call.
ROLES = {"contributor", "publisher"}


def everything_stored(backend):
    items = [
        {name: value for name, value in item.items() if not name.startswith(COUNTERS)}
        for spec in TABLES
        for item in Table(backend, spec).scan()
    ]
    return items, [file.key for file in Bucket(backend).list("")]


def test_every_route_refuses_whoever_may_not_call_it_and_stores_nothing(backend, admin, anonymous):
    world = World(admin)
    stops = tour(world)
    assert stops.keys() == {f"{route.method} {route.path}" for route in ROUTES}, "see tour.py"
    lacking = {role: admin.new_account("Lacking", *ROLES - {role}) for role in (*ROLES, "admin")}
    disabled = admin.new_account("Disabled", "admin")
    admin.patch(f"/accounts/{disabled.id}", {"disabled": True})
    guessing = Api(admin.sandbox, f"apc_{world.owner.id}_{'x' * 43}")
    before, found, expected = everything_stored(backend), {}, {}

    for route, stop in stops.items():
        callers = {
            "anonymous": (anonymous, 200 if stop.who in ("anyone", "reader") else 401),
            "a wrong key": (guessing, 401),
            "a disabled account": (disabled, 401),
        }
        if stop.who in lacking:
            callers["the wrong role"] = lacking[stop.who], 403
        if stop.stranger or (route.startswith("GET") and stop.who != "admin"):
            callers["another account"] = world.other, stop.stranger or 200
        for name, (api, status) in callers.items():
            response = stop.visit(api, route)
            unprompted = [secret for secret in SECRETS if secret not in stop.path]
            leaked = [secret for secret in unprompted if secret in response.text]
            found[route, name], expected[route, name] = (response.status_code, leaked), (status, [])

    assert found == expected
    assert everything_stored(backend) == before
    for listing in ("/requests", "/uploads", "/applications", "/search/applications/moth"):
        assert world.other.read(listing)["total"] == 0 < world.owner.read(listing)["total"]
    shown_to_its_owner = take_tour(world)["GET /requests/{id}"].text
    assert all(secret in shown_to_its_owner for secret in SECRETS)


def test_with_public_reading_off_only_the_open_routes_answer_without_a_key(
    new_backend, new_sandbox
):
    sandbox = new_sandbox(new_backend(public_read=False))
    stops = tour(World(Api(sandbox, sandbox.admin_key)))
    answered = {
        route for route, stop in stops.items() if stop.visit(Api(sandbox), route).status_code != 401
    }
    assert answered == {route for route, stop in stops.items() if stop.who == "anyone"}
