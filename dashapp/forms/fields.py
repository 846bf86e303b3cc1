"""What a form needs to know about a pydantic type."""

import types
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

Kind = Literal["flag", "integer", "number", "text", "choice", "numbers", "other", "group", "variants", "rows"]
TAG = "kind"  # tells the members of a union apart

_SCALARS: dict[Any, Kind] = {bool: "flag", int: "integer", float: "number", str: "text"}
_ANYTHING: TypeAdapter[Any] = TypeAdapter(Any)
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


@dataclass(frozen=True)
class FormField:
    kind: Kind
    title: str = ""
    description: str = ""
    default: Any = None  # as JSON data
    required: bool = False
    nullable: bool = False
    bounds: str = ""  # in words
    choices: Mapping[str, Any] = field(default_factory=dict)  # by their text
    labels: Mapping[str, str] = field(default_factory=dict)  # for choices and variants, where the text is terse
    schema: type[BaseModel] | None = None  # of a group
    members: Mapping[str, "FormField"] = field(default_factory=dict)  # a group's fields, or the variants by tag
    item: "FormField | None" = None  # of rows
    folded: bool = False  # rarely used: closed until it differs from its default
    lead: Any = None  # a component that stands before a group's inputs

    @property
    def is_constant(self) -> bool:
        return self.kind == "choice" and len(self.choices) == 1 and not self.nullable

    def find(self, steps: Sequence[str]) -> "FormField":
        """The field at a path below this one."""
        return (self.item or self.members[steps[0]]).find(steps[1:]) if steps else self

    def with_member(self, name: str, **changes: Any) -> "FormField":
        return replace(self, members={**self.members, name: replace(self.members[name], **changes)})


def describe(schema: type[BaseModel], only: Sequence[str] | None = None) -> FormField:
    members = {name: _describe_field(name, schema.model_fields[name]) for name in only or schema.model_fields}
    return FormField("group", title=schema.model_config.get("title") or "", schema=schema, members=members)


def readable(name: str) -> str:
    return name if len(name) == 1 or not name.islower() else name.replace("_", " ").replace("-", " ").capitalize()


def _describe_field(name: str, info: FieldInfo) -> FormField:
    default = None if info.is_required() else info.get_default(call_default_factory=True)
    return replace(
        _describe_type(info.annotation, info.metadata),
        title=info.title or readable(name),
        description=info.description or "",
        default=_ANYTHING.dump_python(default, mode="json"),
        required=info.is_required(),
    )


def _describe_type(annotation: Any, constraints: Sequence[Any] = ()) -> FormField:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner = [part for extra in arguments[1:] for part in getattr(extra, "metadata", [extra])]
        return _describe_type(arguments[0], [*constraints, *inner])
    if origin in (Union, types.UnionType):
        options = [_describe_type(option, constraints) for option in arguments if option is not type(None)]
        return _describe_union(options, nullable=type(None) in arguments)
    if origin is Literal:
        return FormField("choice", choices={str(choice): choice for choice in arguments})
    if origin in (tuple, list):
        item = _describe_type(arguments[0])
        if item.kind in ("group", "variants"):
            return FormField("rows", item=item)
        return FormField("numbers", bounds=item.bounds) if item.kind in ("integer", "number") else FormField("other")
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return describe(annotation)
    return FormField(_SCALARS.get(annotation, "other"), bounds=_bounds(constraints))


def _describe_union(options: list[FormField], nullable: bool) -> FormField:
    if nullable and [option.kind for option in options] == ["flag"]:
        return FormField("choice", choices={"yes": True, "no": False}, nullable=True)
    if len(options) == 1:
        return replace(options[0], nullable=nullable)
    if all(TAG in option.members for option in options):
        members = {tag: option for option in options for tag in option.members[TAG].choices}
        labels = {tag: option.title for tag, option in members.items() if option.title}
        return FormField("variants", members=members, labels=labels, nullable=nullable)
    return FormField("other", nullable=nullable)


def _bounds(constraints: Sequence[Any]) -> str:
    limits = [
        f"{words} {getattr(constraint, name):g}"
        for name, words in _BOUNDS.items()
        for constraint in constraints
        if getattr(constraint, name, None) is not None
    ]
    return " and ".join(limits)
