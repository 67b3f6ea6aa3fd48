"""The OpenAPI document, built from the routes and their models."""

import inspect
import re
from functools import cache
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from chalicelib.api.blueprint import ROUTES
from chalicelib.api.routing import API_PREFIX, JSON, Access, Operation, Route, operation_of
from chalicelib.domain.errors import Problem
from chalicelib.domain.jsonio import Json
from chalicelib.domain.validation import Model

_REFERENCE = "#/components/schemas/{model}"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_KEYS: list[Json] = [{"bearer": []}, {"api_key": []}]
_WHO = {
    Access.OPEN: "Needs no key.",
    Access.READ: "Needs no key, unless public reading is off.",
    Access.ACCOUNT: "Needs a key.",
}
Schemas = dict[tuple[Any, JsonSchemaMode], Json]


class Error(Model):
    status: str
    error: str
    problems: list[Problem]


@cache
def document() -> Json:
    operations = [(route, operation_of(route.load())) for route in ROUTES]
    wanted: dict[tuple[Any, JsonSchemaMode], None] = {(Error, "serialization"): None}
    for _, described in operations:
        wanted[described.body, "validation"] = wanted[described.reply, "serialization"] = None
    schemas, definitions = TypeAdapter.json_schemas(
        [(kind, mode, TypeAdapter(kind)) for kind, mode in wanted if kind is not None],
        ref_template=_REFERENCE,
    )
    components = definitions["$defs"]
    paths: dict[str, Json] = {}
    for route, described in operations:
        path = route.path.replace("proxy+", described.proxy)
        entry = _operation(route, path, described, schemas)
        entry["parameters"] += _query_parameters(described.query, components)
        paths.setdefault(path, {})[route.method.lower()] = entry
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "APC Monitor",
            "version": "1",
            "description": "What open-access publishing costs: who paid whom how much.",
        },
        "servers": [{"url": API_PREFIX}],
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer"},
                "api_key": {"type": "apiKey", "in": "query", "name": "api_key"},
            },
        },
    }


def _operation(route: Route, path: str, described: Operation, schemas: Schemas) -> Json:
    summary, _, more = (inspect.getdoc(route.load()) or "").partition("\n")
    who = _WHO.get(route.access, f"Needs the {route.access.value} role.")
    text = {"type": "string"}
    entry: Json = {
        "operationId": "_".join([route.method.lower(), *re.findall(r"\w+", path)]),
        "tags": [route.handler.partition(":")[0].partition(".")[0]],
        "summary": summary,
        "description": f"{more.strip()}\n\n{who}".strip(),
        "security": [{}, *_KEYS] if route.access in (Access.OPEN, Access.READ) else _KEYS,
        "parameters": [
            {"name": name, "in": "path", "required": True, "schema": text | {"minLength": 1}}
            for name in re.findall(r"{(\w+)}", path)
        ]
        + [
            {"name": name, "in": "header", "description": description, "schema": text}
            for name, description in described.headers.items()
        ],
        "responses": _responses(route, described, schemas),
    }
    body = _content(schemas.get((described.body, "validation")), described.body_types)
    if body:
        entry["requestBody"] = {"required": described.body is not None, "content": body}
    return entry


def _responses(route: Route, described: Operation, schemas: Schemas) -> Json:
    content = _content(schemas.get((described.reply, "serialization")), described.reply_types)
    success = {"description": HTTPStatus(described.status).phrase}
    responses: Json = {str(described.status): success | ({"content": content} if content else {})}
    if route.method == "GET":
        responses["303"] = {"description": "A large reply: fetch it from the Location header"}
    error = _content(schemas[Error, "serialization"], ())
    responses["4XX"] = {"description": "Refused; nothing was stored", "content": error}
    responses["503"] = {"description": "Storage is busy; send the call again", "content": error}
    return responses


def _content(schema: Json | None, file_types: tuple[str, ...]) -> Json:
    return dict.fromkeys(file_types, _FILE) | ({JSON: {"schema": schema}} if schema else {})


def _query_parameters(model: type[BaseModel] | None, components: Json) -> list[Json]:
    if model is None:
        return []
    schema = model.model_json_schema(ref_template=_REFERENCE)
    for name, definition in schema.get("$defs", {}).items():
        components.setdefault(name, definition)
    return [
        {
            "name": name,
            "in": "query",
            "required": name in schema.get("required", []),
            "description": field.get("description", ""),
            "schema": _without_null(field),
        }
        for name, field in schema["properties"].items()
    ]


def _without_null(field: Json) -> Json:
    """A query string cannot say null: an optional parameter is left out."""
    plain = {k: v for k, v in field.items() if v is not None and k not in ("title", "description")}
    options = [option for option in plain.pop("anyOf", []) if option != {"type": "null"}]
    if len(options) == 1:
        return {**plain, **options[0]}
    return plain | ({"anyOf": options} if options else {})
