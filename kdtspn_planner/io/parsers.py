"""JSON, YAML and XML as trees, within the limits on nesting and size."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import yaml

from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_NESTING, MAX_NODES

_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(code for code in range(256) if code not in b"[{]}")


def _check_depth(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"is nested more than the limit of {MAX_NESTING} levels deep")


def _check_count(count: int, what: str, limit: int = MAX_NODES) -> None:
    if count > limit:
        raise LimitError(f"has more than the limit of {limit} {what}")


def parse_json(text: str, most_nodes: int = MAX_NODES) -> Any:
    bare = _JSON_STRING.sub("", text).encode(errors="replace")
    brackets = bare.translate(_DEPTH_STEPS, _NOT_BRACKETS)
    _check_count(len(brackets) // 2, "lists and objects", most_nodes)
    _check_depth(int(np.cumsum(np.frombuffer(brackets, np.int8), dtype=np.int32).max(initial=0)))
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InvalidInputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except InvalidInputError:
        raise
    except ValueError:
        raise LimitError("has a number with thousands of digits") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InvalidInputError(f"the key {quoted(key)} appears twice; remove one")
    return mapping


def parse_yaml(text: str) -> Any:
    """Every scalar but null stays text, so that only its field decides what `no` or `007` is."""
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        events = yaml.parse(text.replace("\u00a0", " "), loader)
        builder = _YamlBuilder(events)
        documents = [
            builder.build(next(events), 1) for e in events if isinstance(e, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # the scanner reads ahead of our own check
            _check_depth(MAX_NESTING + 1)
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        has_tab = "\t" in "".join(text.split("\n")[line - 1 : line])
        hint = "; indent with spaces, not tabs" if has_tab else ""
        raise InvalidInputError(f"line {line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError:
        raise InvalidInputError("not valid YAML: it has control characters in it") from None
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise InvalidInputError("has several YAML documents; keep one" if documents else "is empty")
    return documents[0]


class _YamlBuilder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def build(self, event: Any, depth: int) -> Any:
        _check_depth(depth)
        count_before = self._count
        self._count += 1
        value: Any
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InvalidInputError(f"line {line}: unknown alias {quoted(event.anchor)}")
            value, size = self._anchors[event.anchor]
            self._count += size
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _bare_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth)
        _check_count(self._count, "values, with its aliases expanded")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - count_before
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            key = self.build(event, depth + 1)
            if not isinstance(key, str):
                raise InvalidInputError(f"line {line}: a key must be text")
            if key in mapping:
                raise InvalidInputError(
                    f"line {line}: the key {quoted(key)} appears twice; remove one"
                )
            mapping[key] = self.build(next(self._events), depth + 1)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InvalidInputError("<< must refer to a mapping")
            mapping = defaults | mapping
        return mapping


def _bare_scalar(text: str) -> str | None:
    if text in ("", "~"):
        return None
    return Null(text) if text.lower() == "null" else text


class Null(str):
    """A bare `null` in YAML: no value, unless the field is a name."""


def parse_xml(text: str, most_nodes: int = MAX_NODES) -> Element:
    """Tags and attributes lose their prefixes and are put in lower case. Nothing is fetched."""
    builder, depth, count = TreeBuilder(), 0, 0

    @cache
    def plain(name: str) -> str:
        return name.rpartition(":")[2].lower()

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        _check_depth(depth)
        _check_count(count, "elements", most_nodes)
        builder.start(plain(name), {plain(key): value for key, value in attributes.items()})

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(plain(name))

    def refuse_declaration(*_: object) -> None:
        raise LimitError(
            "declares XML entities or attributes, which are not allowed; remove the DOCTYPE"
        )

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = error.lineno + text[: len(text) - len(text.lstrip())].count("\n")
        raise InvalidInputError(
            f"line {line}: not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    return builder.close()
