"""Values from Snakemake's `--config`. The Snakefile imports this, so it uses the standard library alone."""

import json
from contextlib import suppress
from typing import Any


def typed(value: Any, schema: dict[str, Any]) -> Any:
    """Read each text as a number, a truth value or null where the schema wants no text.

    Snakemake gives the 4 of `--config 'settings={splits: 4}'` as a text.
    """
    if isinstance(value, dict):
        for_others = schema.get("additionalProperties") or {}
        return {key: typed(inner, schema.get("properties", {}).get(key, for_others)) for key, inner in value.items()}
    if isinstance(value, list):
        return [typed(inner, schema.get("items", {})) for inner in value]
    if isinstance(value, str) and "string" not in schema.get("type", "string"):
        with suppress(ValueError):
            return json.loads(value.lower().replace("none", "null"))
        with suppress(ValueError):
            return float(value)
    return value
