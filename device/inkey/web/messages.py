"""Requests and responses: where JSON and query strings become typed values, and back."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar
from urllib.parse import parse_qs

from inkey.errors import InkeyError
from inkey.text import tidy

T = TypeVar("T")
Environment: TypeAlias = dict[str, Any]  # WSGI's
LARGEST_BODY_BYTES, LARGEST_UPLOAD_BYTES = 4096, 5_000_000
_KINDS = {str: "text", int: "a whole number", bool: "true or false", float: "a number"}


class Response(NamedTuple):
    status: int
    kind: str
    body: Iterable[bytes]
    headers: tuple[tuple[str, str], ...] = ()


def answer(status: int = 200, **fields: object) -> Response:
    return Response(status, "application/json", [json.dumps(fields).encode()])


@dataclass(frozen=True)
class Request:
    environment: Environment

    @cached_property
    def body(self) -> bytes:
        return bytes(self.environment["wsgi.input"].read())

    @cached_property
    def fields(self) -> dict[str, object]:
        try:
            fields = json.loads(self.body)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise InkeyError('the body is not a JSON object; send one like {"singer": "Ada"}')
        return fields

    def optional(self, name: str, kind: type[T]) -> T | None:
        value: Any = self.fields.get(name)
        if type(value) is int:
            value = str(value) if abs(value) >= 2**53 and kind is not str else float(value) if kind is float else value
        if value is not None and type(value) is not kind:
            raise InkeyError(f"{name!r} cannot be set so; give {_KINDS[kind]}")
        return value

    def required(self, name: str, kind: type[T]) -> T:
        if (value := self.optional(name, kind)) is None:
            raise InkeyError(f"{name!r} is missing; give {_KINDS[kind]}")
        return value

    def name(self, field: str) -> str:
        if not (name := tidy(self.required(field, str))):
            raise InkeyError(f"{field!r} is empty; type a name")
        return name

    def every(self, name: str) -> list[str]:
        return parse_qs(self.environment.get("QUERY_STRING", "")).get(name, [])

    def query(self, name: str) -> str | None:
        return next(iter(self.every(name)), None)

    def number(self, name: str) -> int | None:
        if (text := self.query(name)) is not None and not (text.isascii() and text.isdecimal() and len(text) < 16):
            raise InkeyError(f"{name} is {text[:20]!r}; give a whole number")
        return None if text is None else int(text)


class Route(NamedTuple):
    method: str
    respond: Callable[[Request], Response]
    private: bool = True  # takes the token
    largest_bytes: int = LARGEST_BODY_BYTES
