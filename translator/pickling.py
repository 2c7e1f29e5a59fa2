"""Writes the methods that copy and pickle a compiled class, so that no attribute is left out."""

import ast
import zlib

from .sources import LINALG, NUMBERS, VIEWS, Sources, array_arguments, member_name

# These halve the C that each method takes.
PLAIN = "@cython.binding(False)\n@cython.always_allow_keywords(False)\n"


def _fields(node: ast.ClassDef) -> list[ast.stmt]:
    return [
        member
        for member in node.body
        if isinstance(member, ast.AnnAssign)
        or (isinstance(member, ast.Assign) and array_arguments(member.value))
    ]


def split_fields(sources: Sources, node: ast.ClassDef) -> tuple[list[str], list[str]]:
    """The names of those that C holds by value, which are declared side by side, and the others."""
    values: list[str] = []
    others: list[str] = []
    for field in _fields(node):
        kind = sources.field_kind(field)
        is_value = kind in (*NUMBERS, *LINALG) or sources.is_value(kind) or kind.startswith("array")
        (values if is_value else others).append(member_name(field))
    return values, others


def pickling_methods(sources: Sources, node: ast.ClassDef) -> list[str]:
    """None for a class that holds views of arrays."""
    ancestry = sources.ancestry(node.name)
    fields = [field for each in ancestry for field in _fields(each)]
    if any(sources.field_kind(field) in VIEWS for field in fields):
        return []
    layout = zlib.crc32(" ".join(map(member_name, fields)).encode())
    saved, restored = [str(layout)], [f"check_layout(state[0], {layout})"]
    for each in ancestry:
        values, references = split_fields(sources, each)
        if values:
            span = f"&self.{values[0]}, &self.{values[-1]}, sizeof(self.{values[-1]})"
            restored.append(f"restore_values(state[{len(saved)}], {span})")
            saved.append(f"saved_values({span})")
        for name in references:
            restored.append(f"self.{name} = state[{len(saved)}]")
            saved.append(f"self.{name}")
    return [
        f"{PLAIN}def __reduce__(self):\n    return new_object, (type(self),), [{', '.join(saved)}]",
        f"{PLAIN}def __setstate__(self, state):\n    " + "\n    ".join(restored),
    ]
