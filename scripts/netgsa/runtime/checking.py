"""Checking options against their declarations. Only the entry points import this, so no job pays for pydantic."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any, TypeVar, get_args, get_origin

import pydantic

from netgsa.errors import InputError
from netgsa.settings import as_texts, parse_subset

Declaration = TypeVar("Declaration")

_CONFIG = pydantic.ConfigDict(coerce_numbers_to_str=True)


def nearest(name: str, known: Collection[str]) -> str:
    """Suggest the known option that is closest to a misspelt one, or list them all."""
    close = difflib.get_close_matches(name, list(known), 1)
    return f"Did you mean {close[0]!r}?" if close else f"The options are {', '.join(known)}."


def _reshaped(name: str, value: Any, kind: Any) -> Any:
    """Let one value stand for a list of one, and the text 'null' for None, as Snakemake's --config gives it."""
    if name == "subset" and isinstance(value, Mapping | list | tuple | str):
        return parse_subset(value)
    if get_origin(kind) is list and isinstance(value, str | int | float):
        return as_texts(value)
    if isinstance(value, str) and value.lower() in ("null", "none") and type(None) in get_args(kind):
        return value if str in get_args(kind) else None
    return value


def checked(declaration: type[Declaration], given: Any, place: str = "") -> Declaration:
    """Make the declared dataclass from a mapping. None stands for the default. `place` starts any message."""
    kinds = {option.name: option.type for option in fields(declaration)}  # type: ignore[arg-type]
    if not isinstance(given, Mapping):
        raise InputError(f"{place}{given!r} has no keys. Give some of {', '.join(kinds)}.")
    if unknown := [str(name) for name in given if name not in kinds]:
        raise InputError(f"{place}there is no key {unknown[0]!r}. {nearest(unknown[0], kinds)}")
    values = {name: _reshaped(name, value, kinds[name]) for name, value in given.items() if value is not None}
    # A dataclass takes its configuration from the type around it.
    adapter = pydantic.TypeAdapter(tuple[declaration], config=_CONFIG)  # type: ignore[valid-type]
    try:
        return adapter.validate_python((values,))[0]
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        if fault["type"] == "value_error":  # from the declaration's own check
            raise InputError(f"{place}{fault['ctx']['error']}") from None
        if fault["type"] == "missing":
            raise InputError(f"{place}the key {fault['loc'][1]!r} is missing. Add it.") from None
        remedy = fault["msg"].replace("Input should be", "Choose")
        remedy = remedy.replace("greater than or equal to", "at least").replace("valid integer", "whole number")
        if fault["type"] == "string_type" and isinstance(fault["input"], bool):
            remedy = "Put quotes around yes, no, on and off"
        raise InputError(f"{place}{fault['loc'][1]} is {fault['input']!r}. {remedy}.") from None


def checked_part(declaration: type[Declaration], given: Mapping[str, Any]) -> Declaration:
    """Make the declared dataclass from those of these options that are its own."""
    names = {option.name for option in fields(declaration)}  # type: ignore[arg-type]
    return checked(declaration, {name: value for name, value in given.items() if name in names})
