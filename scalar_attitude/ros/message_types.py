"""Finds an installed message type by its name."""

import importlib
from functools import cache
from typing import Any


@cache
def installed_type(name: str) -> Any:
    """Return the class of `package/msg/Type`, or None."""
    package, _, kind = name.partition("/msg/")
    try:
        message_type = getattr(importlib.import_module(f"{package}.msg"), kind)
        message_type.get_fields_and_field_types()
    except (ImportError, AttributeError, TypeError, ValueError):
        return None
    return message_type
