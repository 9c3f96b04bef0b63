"""What every section of a study file shares: strict keys, and numbers that may be text."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from analysis.model.errors import InputError, unknown


def _number(value: Any) -> float | str:
    if isinstance(value, str):
        return value
    if type(value) not in (int, float):
        raise ValueError('give a number, or in quotes a quantity ("25 mm") or an expression.')
    if not abs(value) < 1e100:
        raise ValueError("give a finite number.")
    return float(value)


def _pair(value: Any) -> tuple[float | str, float | str]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("give two numbers in brackets, such as [0, 20].")
    return _number(value[0]), _number(value[1])


def _pair_or_number(value: Any) -> Any:
    return _pair(value) if isinstance(value, list | tuple) else _number(value)


def _columns(value: Any) -> Any:
    names = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list) or any(type(name) not in (str, int) for name in names):
        raise ValueError('give their headings or numbers in brackets, such as ["angle", 3].')
    return value


Columns = Annotated[Any, PlainValidator(_columns), WithJsonSchema({"type": ["array", "object"]})]
_NUMBER = {"type": ["number", "string"]}
Num = Annotated[float | str, PlainValidator(_number), WithJsonSchema(_NUMBER)]
Pair = Annotated[
    tuple[float | str, float | str],
    PlainValidator(_pair),
    WithJsonSchema({"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}),
]
Place = Annotated[
    tuple[float | str, float | str] | str,
    PlainValidator(lambda value: value if isinstance(value, str) else _pair(value)),
    WithJsonSchema({"type": ["array", "string"], "items": _NUMBER, "minItems": 2, "maxItems": 2}),
]
"""A pair, or the name of a point."""
NumOrPair = Annotated[
    Any, PlainValidator(_pair_or_number), WithJsonSchema({"type": ["array", "number", "string"]})
]
Whole = Annotated[int, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Between = Annotated[list[Name], Field(min_length=2, max_length=2)]
ORIGIN = (0.0, 0.0)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if "center" in data and "centre" in cls.model_fields:
            if "centre" in data:
                raise ValueError("give centre or center, not both.")
            data = {"centre" if key == "center" else key: value for key, value in data.items()}
        for key in data:
            if key not in cls.model_fields:
                error = unknown("key", str(key), cls.model_fields)
                error.key = str(key)
                raise error
        return data

    def given(self, *names: str) -> list[str]:
        return [name for name in names if name in self.model_fields_set]

    def one_of(self, *names: str) -> str:
        given = self.given(*names)
        if len(given) != 1:
            raise ValueError(f"give exactly one of {', '.join(given or names)}.")
        return given[0]

    def only(self, what: str, required: str, optional: str = "") -> None:
        """Hold the keys to those of one variant of the section."""
        for name in required.split():
            if name not in self.model_fields_set:
                raise ValueError(f"{what} needs '{name}'.")
        for name in sorted(self.model_fields_set - {*required.split(), *optional.split()}):
            raise ValueError(f"{what} takes no '{name}'.")


class FromFile(Section):
    """A section whose rows may come from a CSV, TSV or Excel file beside the study."""

    file: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    columns: Columns | None = None

    @model_validator(mode="after")
    def _of_a_file(self) -> Self:
        if self.file is None and (given := self.given("sheet", "columns")):
            raise ValueError(f"'{given[0]}' needs 'file'.")
        return self


def _form(value: Any) -> str:
    """Tells the forms of a key apart, so that an error is about the form that was given."""
    return _FORMS[1] if isinstance(value, dict) else _FORMS[0]


_FORMS = ("<plain>", "<table>")
PLAIN, TABLE = map(Tag, _FORMS)
BY_FORM = Discriminator(_form)
_WORDING = {
    "missing": "this key is required; add it.",
    "dict_type": "must be a table of names and values.",
    "model_type": "must be a table of keys and values.",
    "list_type": "must be a list in brackets; as a section, it takes double ones: [[loads]].",
    "string_type": "must be text in quotes.",
    "int_type": "must be a whole number.",
    "too_long": "has more entries than the limit of {max_length:,}.",
    "too_short": "needs {min_length:,} or more entries.",
    "string_too_long": "is longer than the limit of {max_length:,} characters.",
    "string_too_short": "cannot be empty.",
    "less_than_equal": "is more than the limit of {le:,.12g}.",
    "less_than": "must be under {lt:,.12g}.",
    "greater_than_equal": "must be {ge:,.12g} or more.",
    "greater_than": "must be above {gt:,.12g}.",
}


def checked[Checked: "Section"](section: type[Checked], document: Any) -> Checked:
    """Validate, and report the first fault by its key."""
    try:
        return section.model_validate(document)
    except ValidationError as errors:
        fault = errors.errors(include_url=False, include_input=False)[0]
    cause = fault.get("ctx", {}).get("error")
    place = [*fault["loc"], *([cause.key] if isinstance(cause, InputError) and cause.key else [])]
    place = [part for part in place if part not in (*_FORMS, "[key]")]
    key = "".join(
        f"[{part}]" if isinstance(part, int) else f".{part[:200]}" for part in place
    ).lstrip(".")
    raise InputError(str(cause) if cause else in_our_words(fault), key)


def in_our_words(fault: Mapping[str, Any]) -> str:
    if fault["type"] not in _WORDING:
        return fault["msg"].replace("Input should", "must") + "."
    return _WORDING[fault["type"]].format(**fault.get("ctx", {}))
