"""Strict TOML into frozen dataclasses: one reader for profiles, patterns and boards.

A field may be a bool, int, float, str, Literal, union, tuple, `dict[str, X]` or another dataclass.
`Annotated[float, Range(0, 10)]` bounds a number. A `__post_init__` may raise InputError.
"""

import json
import math
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from wavetally.ground.encoding import detect_encoding
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MAX_SETTINGS_BYTES

T = TypeVar("T")

_SCALARS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


@dataclass(frozen=True)
class Range:
    """The least and the greatest value of a number, both allowed."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"at least {self.low:.10g}"
        if self.low == -math.inf:
            return f"at most {self.high:.10g}"
        return f"between {self.low:.10g} and {self.high:.10g}"


class _WrongTypeError(InputError):
    """A value is not of the kind asked for, so a union may try its next member."""


def load_settings(path: str | os.PathLike[str], cls: type[T]) -> T:
    """Read a TOML file as a `cls`. Keys that the file leaves out take their defaults."""
    return settings_from_mapping(cls, read_toml(path), where=os.fspath(path))


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Parse a TOML file in any usual encoding, with any line ends."""
    try:
        text = _read_text(path).replace(
            "\xa0", " "
        )  # pasted from a web page, and not to be told from a blank
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        reason = error if isinstance(error, tomllib.TOMLDecodeError) else "a value is too long or too deep"
        raise InputError(f"{path} is not valid TOML: {reason}.") from error


def read_versioned_json(path: str | os.PathLike[str], key: str, version: int, refusal: str) -> dict[str, Any]:
    """Parse JSON that we saved, less the `key` with its format. Any other file is said to be `refusal`."""
    try:
        table = json.loads(_read_text(path))
    except (ValueError, RecursionError) as error:
        where = (
            f": it is not valid JSON at line {error.lineno}"
            if isinstance(error, json.JSONDecodeError)
            else ""
        )
        raise InputError(f"{path} is {refusal}{where}.") from error
    if not isinstance(table, dict) or not isinstance(found := table.pop(key, None), int):
        raise InputError(f"{path} is {refusal}.")
    if found > version:
        raise InputError(f"{path} is of format {found}; upgrade wavetally to use it.")
    return table


def _read_text(path: str | os.PathLike[str]) -> str:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > MAX_SETTINGS_BYTES:
        raise InputError(f"{path} is too large to be a settings file.")
    return content.decode(detect_encoding(content), errors="replace")


def settings_from_mapping(cls: type[T], mapping: Mapping[str, Any], *, where: str) -> T:
    """Build a `cls` from parsed TOML or JSON. `where` names the source in messages."""
    try:
        return cast(T, _convert(cls, mapping, ""))
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def settings_to_mapping(obj: Any) -> dict[str, Any]:
    """Return the dictionaries and lists that `settings_from_mapping` turns back into `obj`."""
    return {
        field.name: _plain(value)
        for field in fields(obj)
        # TOML has no null, so a None is written only where the default would not restore it.
        if field.init and not ((value := getattr(obj, field.name)) is None and field.default is None)
    }


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return settings_to_mapping(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _convert(kind: Any, value: Any, key: str, default: Any = None) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        result = _convert(arguments[0], value, key, default)
        for bounds in arguments[1:]:
            _check_range(bounds, result, key)
        return result
    if origin in (Union, UnionType):
        return _convert_union(kind, value, key, default)
    if origin is Literal:
        for choice in arguments:
            if choice == value and isinstance(choice, bool) == isinstance(value, bool):
                return choice
    elif origin is tuple and isinstance(value, list | tuple):
        kinds = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        if len(kinds) == len(value):
            return tuple(_convert(kinds[i], item, f"{key}[{i + 1}]") for i, item in enumerate(value))
    elif origin in (dict, Mapping) and isinstance(value, Mapping):
        return {
            _convert(arguments[0], name, f"a key of {key}"): _convert(arguments[1], item, _join(key, name))
            for name, item in value.items()
        }
    elif isinstance(kind, type) and is_dataclass(kind) and isinstance(value, Mapping):
        return _convert_table(kind, value, key, default)
    elif kind in (int, float) and _is_number(value) and (kind is float or value == int(value)):
        return kind(value)
    elif kind in (bool, str, NoneType) and isinstance(value, kind):
        return value
    raise _wrong_type(kind, value, key)


def _convert_union(kind: Any, value: Any, key: str, default: Any) -> Any:
    errors = []
    for member in sorted(get_args(kind), key=lambda member: member is not type(value)):
        try:
            return _convert(member, value, key, default)
        except InputError as error:
            errors.append(error)
    # An error from inside a member says more than a list of the members does.
    shallow = f"{key} must be "
    deeper = (e for e in errors if not (isinstance(e, _WrongTypeError) and str(e).startswith(shallow)))
    raise next(deeper, _wrong_type(kind, value, key))


def _convert_table(cls: Any, table: Mapping[str, Any], key: str, default: Any) -> Any:
    known = {field.name: field for field in fields(cls) if field.init}
    kinds = get_type_hints(cls, include_extras=True)
    values = {}
    for name, value in table.items():
        if name not in known:
            raise _unknown_key(cls, str(name), key)
        factory = known[name].default_factory
        inner = getattr(default, name, known[name].default if factory is MISSING else factory())
        values[name] = _convert(kinds[name], value, _join(key, name), inner)
    has_default = isinstance(default, cls)
    for name, field in known.items():
        if name not in values and not has_default and field.default is field.default_factory is MISSING:
            raise InputError(f"{_join(key, name)} is missing; it must be {_describe(kinds[name])}.")
    try:
        # A table that sets some keys keeps the rest of its field's default, not of its class's.
        return replace(default, **values) if has_default else cls(**values)
    except InputError as error:
        raise InputError(f"{key}: {error}" if key else str(error)) from error


def _check_range(bounds: object, value: Any, key: str) -> None:
    for number in value if isinstance(value, tuple) else (value,):
        if isinstance(bounds, Range) and _is_number(number) and not bounds.low <= number <= bounds.high:
            raise InputError(f"{key} must be {bounds}, not {number:.10g}.")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _join(key: str, name: str) -> str:
    return f"{key}.{name}" if key else name


def _key_paths(cls: Any, key: str = "") -> Iterable[str]:
    kinds = get_type_hints(cls)
    for field in fields(cls):
        yield _join(key, field.name)
        if is_dataclass(kinds[field.name]):
            yield from _key_paths(kinds[field.name], _join(key, field.name))


def _unknown_key(cls: Any, name: str, key: str) -> InputError:
    here = [field.name for field in fields(cls) if field.init]
    below = [path for path in _key_paths(cls) if path.endswith(f".{name}")]
    without_unit = [known for known in here if known.startswith(f"{name.lower()}_")]
    close = below or without_unit or get_close_matches(name.lower(), here, 1)
    hint = f"did you mean {_join(key, close[0])!r}?" if close else f"the keys here are {', '.join(here)}."
    return InputError(f"there is no setting {_join(key, name)!r}; {hint}")


def _wrong_type(kind: Any, value: Any, key: str) -> InputError:
    shown = "a table" if isinstance(value, Mapping) else f"{value!r:.60}"
    shown = shown.lower() if isinstance(value, bool) else shown
    return _WrongTypeError(f"{key or 'the settings'} must be {_describe(kind)}, not {shown}.")


def _describe(kind: Any) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _describe(arguments[0])
    if origin in (Union, UnionType):
        return " or ".join(_describe(member) for member in arguments if member is not NoneType)
    if origin is Literal:
        return " or ".join(map(repr, arguments))
    if origin is tuple:
        return "a list" if arguments[-1] is ... else f"a list of {len(arguments)} values"
    return _SCALARS.get(kind, "a table")
