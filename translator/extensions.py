"""Joins modules into the .pyx and the .pxd of one extension."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path
from textwrap import indent

from .bodies import MATH_CONSTANTS, MATH_FUNCTIONS, Body
from .pickling import pickling_methods, split_fields
from .sources import (
    LINALG,
    Module,
    Sources,
    Untranslatable,
    array_arguments,
    base_of,
    decorators,
    is_enum,
    member_name,
)

INDENT = "    "
HAND_WRITTEN = ("linalg.pxd", "notation.pxd")


def translate(
    root: Path, notation: Path, inlined: Path, extensions: dict[str, list[Path]]
) -> dict[Path, str]:
    """The text of each file that Cython needs. Every extension gets a copy of `inlined`, and may
    use those before it."""
    paths = [path for members in extensions.values() for path in members]
    sources = Sources(root, notation, [inlined, *paths])
    files = {notation / name: (root / notation / name).read_text() for name in HAND_WRITTEN}
    homes: dict[Module, Extension] = {}
    for name, members in extensions.items():
        extension = Extension(sources, name)
        homes |= {sources.parse(path): extension for path in members}
        extension.add_modules([sources.parse(path) for path in members], homes)
        stem = Path(*name.split("."))
        files[stem.with_suffix(".pxd")], files[stem.with_suffix(".pyx")] = extension.texts()
    return files


def write_if_changed(folder: Path, path: Path, text: str) -> None:
    """An unchanged file keeps its time, so that what depends on it is not built again."""
    target = folder / path
    if not target.exists() or target.read_text(encoding="utf-8") != text:
        target.parent.mkdir(parents=True, exist_ok=True)
        for package in list(path.parents)[:-1]:
            (folder / package / "__init__.py").touch()
        target.write_text(text, encoding="utf-8")


def inputs_of(folder: Path, extension: str) -> list[Path]:
    """Its .pyx in `folder`, and then the .pxd files that it is compiled with."""
    stem = folder.joinpath(*extension.split("."))
    header = stem.with_suffix(".pxd")
    names = re.findall(r"^from (\S+) cimport", header.read_text(encoding="utf-8"), re.MULTILINE)
    others = [folder.joinpath(*name.split(".")).with_suffix(".pxd") for name in names]
    return [stem.with_suffix(".pyx"), header, *others]


class Extension:
    def __init__(self, sources: Sources, name: str) -> None:
        self.sources, self.name = sources, name
        self.needs: set[str] = set()
        self.values = list(LINALG)
        self.pxd: list[str] = []
        self.pyx: list[str] = []
        self._add_module(sources.compiled[0], is_inlined=True)

    def add_modules(self, modules: list[Module], homes: dict[Module, "Extension"]) -> None:
        """Each after those that it imports, since C needs a struct declared before its use."""
        imports: dict[Module, list[Module]] = {module: [] for module in modules}
        for module in modules:
            for node in module.body:
                other = isinstance(node, ast.ImportFrom) and self.sources.imported(module, node)
                if other not in self.sources.compiled[1:]:
                    continue
                if other not in homes:
                    raise Untranslatable(module, node, f"{other.path} is in a later extension")
                if homes[other] is self:
                    imports[module].append(other)
                else:
                    self.needs |= {homes[other].name, *homes[other].needs}
                    self.values += homes[other].values
        for module in TopologicalSorter(imports).static_order():
            self._add_module(module, is_inlined=False)

    def texts(self) -> tuple[str, str]:
        package = ".".join(self.sources.notation.parts)
        needs = [f"{package}.{Path(name).stem}" for name in HAND_WRITTEN] + sorted(self.needs)
        header = ["cimport cython", *(f"from {name} cimport *" for name in needs)]
        from_c = [
            f"from libc.math cimport {', '.join([*MATH_FUNCTIONS, *MATH_CONSTANTS.values()])}",
            "from libc.math cimport fabs",
            "from libc.string cimport memset",
            "from copyreg import __newobj__ as new_object",
        ]
        zeros = [
            f"cdef inline {kind} {kind}_zero() noexcept nogil:\n    cdef {kind} value\n"
            "    memset(&value, 0, sizeof(value))\n    return value"
            for kind in dict.fromkeys(self.values)
        ]
        return _joined([*header, *self.pxd]), _joined([*header, *from_c, *zeros, *self.pyx])

    def _add_module(self, module: Module, is_inlined: bool) -> None:
        body = Body(self.sources, module, {}, has_gil=True)
        for node in module.body:
            if isinstance(node, ast.FunctionDef):
                declaration, definition = self._function(module, node, None, is_inlined)
                self.pyx.append(definition)
                if declaration and not is_inlined and not node.name.startswith("_"):
                    self.pxd.append(declaration)
            elif isinstance(node, ast.ClassDef):
                if not is_enum(node):
                    self._add_class(module, node)
            elif isinstance(node, ast.ImportFrom):
                self._add_import(module, node)
            elif isinstance(node, ast.Import) or (
                isinstance(node, ast.Assign) and not body.constant(module, node)
            ):
                self.pyx.append(ast.unparse(node))
            elif not isinstance(node, ast.Assign) and not _is_docstring(node):
                raise Untranslatable(module, node, "only definitions and imports can stand here")

    def _add_import(self, module: Module, node: ast.ImportFrom) -> None:
        """Only what is needed at run time."""
        origin = self.sources.imported(module, node)
        if origin in self.sources.compiled or node.module in ("math", "typing", "enum"):
            return
        if not (origin and (self.sources.root / origin.path.with_suffix(".pxd")).exists()):
            self.pyx.append(ast.unparse(ast.ImportFrom(module.origin(node), node.names, 0)))

    def _add_class(self, module: Module, node: ast.ClassDef) -> None:
        base = base_of(node)
        if base not in ("Compiled", "Struct") and not self.sources.is_reference(base):
            raise Untranslatable(module, node, "a class must derive from Compiled or Struct")
        body = Body(self.sources, module, {}, has_gil=True)
        fields, defaults, declarations, definitions = {}, [], [], []
        for member in node.body:
            name = member_name(member)
            if _is_docstring(member):
                definitions.append(ast.unparse(member))
            elif isinstance(member, ast.FunctionDef) and base != "Struct":
                declaration, definition = self._function(module, member, node, False)
                declarations += [declaration] if declaration else []
                definitions.append(definition)
            elif isinstance(member, ast.Assign) and (arguments := array_arguments(member.value)):
                fields[name] = body.array_declaration(name, arguments)
            elif isinstance(member, ast.AnnAssign) and not (member.value and base == "Struct"):
                c_type = self.sources.c_type(self.sources.field_kind(member))
                fields[name] = f"{'public ' if member.value else ''}{c_type} {name}"
                defaults += [f"self.{name} = {ast.unparse(member.value)}"] if member.value else []
            else:
                raise Untranslatable(module, member, f"a {base} cannot have this member")
        if base == "Struct":
            self.values.append(node.name)
            self.pxd.append(_block(f"cdef struct {node.name}:", list(fields.values())))
            return
        if defaults:
            definitions.append(_block("def __cinit__(self):", defaults))
        header = f"cdef class {node.name}{'' if base == 'Compiled' else f'({base})'}:"
        values, references = split_fields(self.sources, node)
        ordered = [f"cdef {fields[name]}" for name in values + references]
        definitions += pickling_methods(self.sources, node)
        self.pxd.append(_block(header, ordered + declarations))
        self.pyx.append(_block(f"@cython.auto_pickle(False)\n{header}", definitions))

    def _is_virtual(self, owner: ast.ClassDef, method: str) -> bool:
        """Whether it overrides another, or is overridden."""
        lines = [line for line in map(self.sources.ancestry, self.sources.classes) if owner in line]
        relatives = [each for line in lines for each in line if each is not owner]
        return any(member_name(member) == method for each in relatives for member in each.body)

    def _function(
        self, module: Module, node: ast.FunctionDef, owner: ast.ClassDef | None, is_inlined: bool
    ) -> tuple[str, str]:
        """Its declaration, if it can be called from C, and its definition."""
        marks, given = decorators(node), node.args
        if given.vararg or given.kwarg or given.kwonlyargs or set(marks) - {"python", "property"}:
            raise Untranslatable(module, node, "only plain arguments and @python can be compiled")
        kinds = {argument.arg: self.sources.kind(argument.annotation) for argument in given.args}
        arguments = [f"{self.sources.c_type(kind)} {name}" for name, kind in kinds.items()]
        if owner:
            kinds["self"], arguments[0] = owner.name, "self"
        for n, default in enumerate(given.defaults, len(arguments) - len(given.defaults)):
            arguments[n] += f"={Body(self.sources, module, {}, True).visit(default).id}"
        result = self.sources.kind(node.returns)
        is_python = bool(marks) or node.name == "__init__"
        has_values = any(map(self.sources.is_value, [result, *kinds.values()]))
        call = f"{node.name}({', '.join(arguments)})"
        typed = f"{self.sources.c_type(result)} {call}"
        raises = "" if self.sources.c_type(result) in ("object", "list") else " except *"

        if not is_python or has_values:
            if node.name == "__init__" or "property" in marks or given.defaults:
                raise Untranslatable(module, node, "this needs @python, and no value types")
            header = f"cdef {'inline ' * is_inlined}{typed}"
            header += raises if is_python else " noexcept nogil"
            if owner and not self._is_virtual(owner, node.name):  # so that it can be inlined
                header = f"@cython.final\n{header}"
            declaration = header
        elif node.name == "__init__" or "property" in marks or given.defaults:
            declaration, header = "", "@property\n" * ("property" in marks) + f"def {call}"
        else:
            declaration = header = f"cpdef {call if result == 'None' else typed + raises}"

        docstring = [ast.unparse(each) for each in node.body[:1] if _is_docstring(each)]
        statements = node.body[len(docstring) :] or [ast.copy_location(ast.Pass(), node)]
        text = Body(self.sources, module, kinds, is_python).translate(statements)
        return declaration, _block(f"{header}:", [*docstring, text])


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _block(header: str, members: list[str]) -> str:
    return f"{header}\n{indent(_joined(members or ['pass']), INDENT)}"


def _joined(parts: list[str]) -> str:
    return "\n".join(parts) + "\n"
