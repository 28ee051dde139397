"""The OpenAPI document and the JSON Schemas, made from the same endpoints and shapes that serve requests."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from pydantic import Field
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from core.accounts.authentication import ACCESS_COOKIE
from core.api import deferred
from core.api.endpoints import ANY_USER, PUBLIC, Endpoint, names_an_id
from core.documents import Document
from core.ids import UUID_PATTERN
from core.jobs.documents import JobDocument
from core.jsonio import Json, compact
from core.searching import COUNTED_UP_TO

_UUID = {"type": "string", "format": "uuid"}
_PARAMETER_TYPES: dict[type, Json] = {
    bool: {"type": "boolean"},
    int: {"type": "integer", "minimum": 0, "maximum": 2**31 - 1},
}
_KNOWN_PARAMETERS: dict[str, Json] = {
    "query": {"description": "A search in CQL", "example": "cql.allRecords=1 sortBy id"},
    "limit": {"description": "The most records to give; 10 unless stated"},
    "totalRecords": {"schema": {"type": "string", "enum": list(COUNTED_UP_TO), "default": "auto"}},
}
_FILE_BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}
_SECURITY_SCHEMES = {
    "token": {"type": "apiKey", "in": "header", "name": "X-Okapi-Token"},
    "bearer": {"type": "http", "scheme": "bearer"},
    "cookie": {"type": "apiKey", "in": "cookie", "name": ACCESS_COOKIE},
}


@dataclass(frozen=True)
class Example:
    """A request to try: its body, and the `{id}` of its path."""

    body: Json | None = None
    id: str | None = None


class ErrorParameter(Document):
    key: str
    value: str


class Error(Document):
    message: str
    type: str
    code: str
    parameters: list[ErrorParameter]


class Errors(Document):
    errors: list[Error]
    total_records: int = Field(alias="total_records")


class _AsOnTheWire(GenerateJsonSchema):
    """An amount is a number, and a member without a value is left out rather than null."""

    def decimal_schema(self, schema: Any) -> JsonSchemaValue:
        bounds = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
        return {"type": "number"} | {
            name: float(schema[key]) for key, name in bounds.items() if key in schema
        }

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        return dict(_UUID) if schema.get("pattern") == UUID_PATTERN else super().str_schema(schema)

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        return compact(**super().default_schema(schema))

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def shapes_of(endpoints: Iterable[Endpoint]) -> list[type[Document]]:
    return list(dict.fromkeys(shape for each in endpoints for shape in (each.body, each.answer) if shape))


def json_schema(shape: type[Document]) -> Json:
    """One shape as a schema that stands alone."""
    return {"$schema": _AsOnTheWire.schema_dialect, **shape.model_json_schema(schema_generator=_AsOnTheWire)}


def describe(endpoints: Sequence[Endpoint], *, info: Json, examples: Mapping[str, Example]) -> Json:
    """The OpenAPI document. `examples` are keyed by "METHOD path"."""
    shapes: list[type[Document]] = [Errors, JobDocument, *shapes_of(endpoints)]
    found, definitions = models_json_schema(
        [(shape, "validation") for shape in shapes],
        ref_template="#/components/schemas/{model}",
        schema_generator=_AsOnTheWire,
    )
    references: dict[type, Json] = {shape: reference for (shape, _), reference in found.items()}
    paths: dict[str, Json] = {}
    for each in endpoints:
        operation = _operation(each, references, examples.get(f"{each.method} {each.path}", Example()))
        paths.setdefault(f"/{each.path}", {})[each.method.lower()] = operation
    refusal = {"description": "Refused, for the reasons in `errors`", **_json(references[Errors])}
    return {
        "openapi": "3.1.0",
        "info": info,
        "security": [{name: []} for name in _SECURITY_SCHEMES],
        "paths": dict(sorted(paths.items())),
        "components": {
            "schemas": definitions["$defs"],
            "responses": {"Refusal": refusal},
            "securitySchemes": _SECURITY_SCHEMES,
        },
    }


def _json(schema: Json, example: Json | None = None) -> Json:
    return {"content": {"application/json": compact(schema=schema, example=example)}}


def _operation(endpoint: Endpoint, references: Mapping[type, Json], example: Example) -> Json:
    refusal = {"$ref": "#/components/responses/Refusal"}
    responses = {str(endpoint.status): _answer(endpoint, references), "4XX": refusal, "503": refusal}
    if endpoint.refuses_in_xml:
        responses["4XX"] = {
            "description": "Refused",
            "content": {"application/xml": {}, "application/json": {}},
        }
    if endpoint.respond_async:
        responses["202"] = {"description": "Queued; Location is the job", **_json(references[JobDocument])}
    body = endpoint.body and {"required": True, **_json(references[endpoint.body], example.body)}
    summary, _, more = endpoint.summary.strip().partition("\n")
    needs = "" if endpoint.permission in (PUBLIC, ANY_USER) else f"Permission: `{endpoint.permission}`"
    return compact(
        operationId="-".join(re.findall(r"\w+", f"{endpoint.method.lower()} {endpoint.path}")),
        tags=[endpoint.path.partition("/")[0]],
        summary=summary,
        description=f"{' '.join(more.split())}\n\n{needs}".strip() or None,
        security=[] if endpoint.permission == PUBLIC else None,
        parameters=_parameters(endpoint, example),
        requestBody=_FILE_BODY if endpoint.takes_file else body,
        responses=responses,
    )


def _answer(endpoint: Endpoint, references: Mapping[type, Json]) -> Json:
    described = {"description": HTTPStatus(endpoint.status).phrase}
    if endpoint.answer is None:
        return described
    schema = references[endpoint.answer]
    if key := endpoint.collection_key:
        members = {key: {"type": "array", "items": schema}, "totalRecords": {"type": "integer"}}
        schema = {"type": "object", "properties": members, "required": [key]}
    return described | _json(schema)


def _parameters(endpoint: Endpoint, example: Example) -> list[Json]:
    text = {"type": "string"}
    parameters: list[Json] = [
        {"name": name, "in": "path", "required": True, "schema": _UUID if names_an_id(name) else text}
        | compact(example=example.id if name == "id" else None)
        for name in re.findall(r"\{(\w+)\}", endpoint.path)
    ]
    parameters += [
        {
            "name": name,
            "in": "query",
            "schema": _PARAMETER_TYPES.get(kind, text),
            **_KNOWN_PARAMETERS.get(name, {}),
        }
        for name, kind in endpoint.parameters.items()
    ]
    if endpoint.respond_async:
        parameters.append(
            {"name": "Prefer", "in": "header", "schema": {**text, "enum": [deferred.PREFERENCE]}}
        )
    return parameters
