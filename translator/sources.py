"""The source files, and what their names and annotations mean.

A kind is a type as the source spells it: `float`, `Vec3`, `Clock`, `list[Clock]`, `array[float]`.
Whatever C has no type for is an `object`.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

NUMBERS = {"bool": "bint", "int": "long long", "float": "double"}  # each holds those before it
LINALG = ("Vec3", "Mat3", "Quat")
VIEWS = {
    "Column": "const double[:]",
    "Table": "const double[:, :]",
    "OutColumn": "double[::1]",
    "OutTable": "double[:, ::1]",
    "OutBits": "unsigned int[::1]",
}
Definition = ast.ClassDef | ast.FunctionDef | ast.Assign


class Untranslatable(Exception):
    def __init__(self, module: "Module", node: ast.AST, reason: str) -> None:
        super().__init__(f"{module.path}:{getattr(node, 'lineno', 1)}: {reason}")


@dataclass(eq=False)
class Module:
    path: Path
    body: list[ast.stmt]

    @property
    def name(self) -> str:
        return ".".join(self.path.with_suffix("").parts)

    def origin(self, statement: ast.ImportFrom) -> str:
        """The absolute name of the module that it imports from."""
        package = self.name.split(".")[: -statement.level] if statement.level else []
        return ".".join(filter(None, [*package, statement.module]))


class Sources:
    """Paths are relative to `root`. `notation` is the folder with the hand-written .pxd files."""

    def __init__(self, root: Path, notation: Path, compiled: list[Path]) -> None:
        self.root, self.notation = root, notation
        self._parsed: dict[Path, Module] = {}
        self.compiled = [self.parse(path) for path in compiled]
        self.definitions: dict[str, tuple[Module, ast.ClassDef | ast.FunctionDef]] = {}
        for module in self.compiled:
            for node in module.body:
                if isinstance(node, ast.ClassDef | ast.FunctionDef):
                    if node.name in self.definitions:
                        other = self.definitions[node.name][0].path
                        raise Untranslatable(module, node, f"{other} also defines {node.name}")
                    self.definitions[node.name] = module, node
        self.classes = {
            name: node
            for name, (_, node) in self.definitions.items()
            if isinstance(node, ast.ClassDef) and not is_enum(node)
        }
        kinds = {c_type: kind for kind, c_type in NUMBERS.items()} | {"list": "object"}
        found = re.findall(
            r"cdef inline (\w+) (\w+)\(", (root / notation / "linalg.pxd").read_text()
        )
        self.operations = {name: kinds.get(result, result) for result, name in found}

    def parse(self, path: Path) -> Module:
        if path not in self._parsed:
            tree = ast.parse((self.root / path).read_text(encoding="utf-8"), str(path))
            self._parsed[path] = Module(path, tree.body)
        return self._parsed[path]

    def imported(self, module: Module, statement: ast.ImportFrom) -> Module | None:
        """None for a module outside the project."""
        path = Path(*module.origin(statement).split(".")).with_suffix(".py")
        return self.parse(path) if (self.root / path).exists() else None

    def find(self, module: Module, name: str) -> tuple[Module, Definition] | None:
        """Where a global name is defined, following imports within the project."""
        for node in module.body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == name:
                return module, node
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
                return module, node
            if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
                origin = self.imported(module, node)
                return self.find(origin, name) if origin else None
        return None

    def kind(self, annotation: ast.expr | None) -> str:
        text = ast.unparse(annotation).strip("'") if annotation else "object"
        if (name := text.removesuffix(" | None")) != text and self.is_reference(name):
            return name
        if text in (*NUMBERS, *LINALG, *VIEWS, *self.classes, "None"):
            return text
        if text in self.definitions:  # an enumeration
            return "int"
        return text if self.is_reference(element(text)) else "object"

    def ancestry(self, name: str) -> list[ast.ClassDef]:
        """The class and its compiled bases."""
        node = self.classes.get(name)
        return [node, *self.ancestry(base_of(node))] if node else []

    def is_value(self, kind: str) -> bool:
        return kind in LINALG or (kind in self.classes and base_of(self.classes[kind]) == "Struct")

    def is_reference(self, kind: str) -> bool:
        return kind in self.classes and not self.is_value(kind)

    def c_type(self, kind: str) -> str:
        if kind.startswith("list["):
            return "list"
        return (NUMBERS | VIEWS | {"None": "void"}).get(kind, kind)

    def member(self, kind: str, name: str) -> ast.stmt | None:
        for node in self.ancestry(kind):
            for member in node.body:
                if member_name(member) == name:
                    return member
        return None

    def field_kind(self, field: ast.stmt) -> str:
        if isinstance(field, ast.AnnAssign):
            return self.kind(field.annotation)
        if isinstance(field, ast.Assign) and (arguments := array_arguments(field.value)):
            depth = len(arguments) - 1
            return "array[" * depth + self.kind(arguments[0]) + "]" * depth
        return "object"


def element(kind: str) -> str:
    """Of a list or an array, or else empty."""
    match = re.fullmatch(r"(?:list|array)\[(.*)\]", kind)
    return match[1] if match else ""


def array_arguments(node: ast.expr) -> list[ast.expr]:
    """The kind and the sizes in `array(kind, size)`, or else none."""
    return node.args if isinstance(node, ast.Call) and ast.unparse(node.func) == "array" else []


def member_name(node: ast.stmt) -> str:
    if isinstance(node, ast.AnnAssign):
        return ast.unparse(node.target)
    return (
        ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else getattr(node, "name", "")
    )


def base_of(node: ast.ClassDef) -> str:
    return ast.unparse(node.bases[0]) if node.bases else ""


def is_enum(node: ast.AST) -> bool:
    return isinstance(node, ast.ClassDef) and base_of(node) in ("IntEnum", "IntFlag")


def decorators(node: ast.ClassDef | ast.FunctionDef) -> list[str]:
    return [ast.unparse(decorator) for decorator in node.decorator_list]
