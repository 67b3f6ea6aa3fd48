"""Record the permissions that AWS calls need, and judge them by a function's policy."""

from fnmatch import fnmatchcase

from chalicelib.ops.deploy.naming import logical_id

_IN_A_TRANSACTION = {
    "Put": "PutItem",
    "Update": "UpdateItem",
    "Delete": "DeleteItem",
    "ConditionCheck": "ConditionCheckItem",
}
_ON_A_FILE = {
    "GetObject": "GetObject",
    "HeadObject": "GetObject",
    "PutObject": "PutObject",
    "DeleteObject": "DeleteObject",
}
_BUCKET = "${Bucket.Arn}"


def needed_by(service, operation, parameters, stack):
    """(action, resource) pairs, with resources written as the policies write them."""

    def table(name):
        return "${" + logical_id(name.removeprefix(f"{stack}-"), "Table") + ".Arn}"

    if service == "s3":
        return {(f"s3:{action}", _BUCKET + path) for action, path in _s3(operation, parameters)}
    assert service == "dynamodb", f"No policy knows {service}."
    if operation == "TransactWriteItems":
        writes = (pair for entry in parameters["TransactItems"] for pair in entry.items())
        return {(f"dynamodb:{_IN_A_TRANSACTION[k]}", table(w["TableName"])) for k, w in writes}
    names = parameters.get("RequestItems") or [parameters["TableName"]]
    index = f"/index/{parameters['IndexName']}" if "IndexName" in parameters else ""
    return {(f"dynamodb:{operation}", table(name) + index) for name in names}


def _s3(operation, parameters):
    if operation == "ListObjectsV2":
        return [("ListBucket", "")]
    if operation == "DeleteObjects":
        return [("DeleteObject", f"/{each['Key']}") for each in parameters["Delete"]["Objects"]]
    if operation == "CopyObject":
        source = parameters["CopySource"]["Key"]
        return [("GetObject", f"/{source}"), ("PutObject", f"/{parameters['Key']}")]
    needs = [(_ON_A_FILE[operation], f"/{parameters['Key']}")]
    # Without it S3 answers 403 for a missing file, where the code expects 404.
    return [*needs, ("ListBucket", "")] if needs[0][0] == "GetObject" else needs


def grants_of(policy):
    statements = policy["Statement"]
    assert all(
        statement.keys() == {"Sid", "Effect", "Action", "Resource"} for statement in statements
    )
    assert all(statement["Effect"] == "Allow" for statement in statements)
    return {
        (a, r)
        for statement in statements
        for a in statement["Action"]
        for r in statement["Resource"]
    }


def allows(grant, need):
    return grant[0] == need[0] and fnmatchcase(need[1], grant[1])


class Recorder:
    """Attributes each call to the function that is running, so run one at a time."""

    def __init__(self, sandbox):
        self.needs, self.routes = {}, set()
        self._function, self._stack = None, sandbox.backend.settings.stack
        backend, invoke, sign = (
            sandbox.backend,
            sandbox.functions.invoke,
            sandbox.backend.link_signer,
        )

        def invoking(name, event):
            self._function = "api_handler" if name == "app" else name
            if name == "app":
                self.routes.add((event["httpMethod"], event["resource"]))
            try:
                return invoke(name, event)
            finally:
                self._function = None

        def signing(method, parameters, seconds):
            # Whoever follows a signed link acts with the signer's permissions.
            self._note("s3", method.title().replace("_", ""), parameters)
            return sign(method, parameters, seconds)

        sandbox.functions.invoke, backend.link_signer = invoking, signing
        for client in (backend.dynamodb, backend.s3):
            client.meta.events.register("provide-client-params", self._called)

    def _called(self, params, model, **_):
        self._note(model.service_model.service_name, model.name, params)

    def _note(self, service, operation, parameters):
        if self._function:
            needed = needed_by(service, operation, parameters, self._stack)
            self.needs.setdefault(self._function, set()).update(needed)
