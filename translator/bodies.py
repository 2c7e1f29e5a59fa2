"""Translates a function's statements, and infers the type of each local from its first assignment.

Operators on value types become calls, and constants become literals. The rest is Cython already.
"""

import ast
from copy import deepcopy

from .sources import (
    LINALG,
    NUMBERS,
    VIEWS,
    Module,
    Sources,
    Untranslatable,
    array_arguments,
    element,
    is_enum,
    member_name,
)

MATH_CONSTANTS = {"pi": "M_PI", "inf": "INFINITY", "nan": "NAN"}
MATH_FUNCTIONS = {"isfinite": "bool", "isnan": "bool"} | dict.fromkeys(
    ["atan2", "cos", "exp", "floor", "hypot", "log", "log2", "log10", "remainder", "sin", "sqrt"],
    "float",
)
# What a function without the GIL may consist of, besides operators
WITHOUT_GIL = (
    *(ast.Assign, ast.AugAssign, ast.Expr, ast.Return, ast.Pass),
    *(ast.If, ast.For, ast.While, ast.Break, ast.Continue),
    *(ast.Name, ast.Constant, ast.Attribute, ast.Subscript, ast.Call, ast.Tuple),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp),
)


class Code(ast.Name):
    """A piece of Cython, which `ast.unparse` writes out as it is, and the kind of its value."""

    kind: str


Code.__name__ = "Name"  # visitors dispatch by the name of the class


def code(text: str | ast.AST, kind: str) -> Code:
    node = Code(text if isinstance(text, str) else ast.unparse(text), ast.Load())
    node.kind = kind
    return node


def widest(operands: list[Code]) -> str:
    kinds = {operand.kind for operand in operands}
    if kinds <= NUMBERS.keys():
        return max(kinds, key=list(NUMBERS).index)
    return kinds.pop() if len(kinds) == 1 else "object"


class Body(ast.NodeTransformer):
    def __init__(
        self, sources: Sources, module: Module, arguments: dict[str, str], has_gil: bool
    ) -> None:
        self.sources, self.module, self.has_gil = sources, module, has_gil
        self.kinds = dict(arguments)
        self.declarations: list[str] = []
        self.copies = set(arguments)  # C has copied these values, where Python shares them
        self.pointers: set[str] = set()  # without the GIL, a reference cannot be counted

    def translate(self, statements: list[ast.stmt]) -> str:
        block = self.generic_visit(ast.Module(deepcopy(statements), []))
        return "\n".join([*self.declarations, ast.unparse(block)])

    def refuse(self, node: ast.AST, reason: str) -> Untranslatable:
        return Untranslatable(self.module, node, reason)

    def visit(self, node: ast.AST):  # type: ignore[no-untyped-def]
        if not isinstance(node, ast.stmt | ast.expr):
            return self.generic_visit(node)
        if not self.has_gil and not isinstance(node, WITHOUT_GIL):
            raise self.refuse(node, f"only a @python function can have a {type(node).__name__}")
        result = super().visit(node)
        if isinstance(node, ast.stmt):  # Cython quotes this comment in its own errors
            return [ast.Expr(code(f"# {self.module.path}:{node.lineno}", "None")), result]
        if not isinstance(result, Code):
            result.kind = "object"
        elif result.kind == "object" and not self.has_gil:
            raise self.refuse(node, f"only a @python function can use the object {result.id}")
        return result

    # Statements

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if arguments := array_arguments(node.value):
            name = member_name(node)
            self.kinds[name] = self.sources.field_kind(node)
            self.declarations.append(f"cdef {self.array_declaration(name, arguments)}")
            return ast.Expr(code(f"memset({name}, 0, sizeof({name}))", "None"))
        target, value = node.targets[0], node.value
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            pairs = [self._assign([a], b) for a, b in zip(target.elts, value.elts, strict=True)]
            sides = (", ".join(side) for side in zip(*pairs, strict=True))
            return ast.Expr(code(" = ".join(sides), "None"))
        return ast.Expr(code(" = ".join(self._assign(node.targets, value)), "None"))

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        value = ast.copy_location(ast.BinOp(deepcopy(node.target), node.op, node.value), node)
        return ast.Expr(code(" = ".join(self._assign([node.target], value)), "None"))

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        raise self.refuse(node, "declare an attribute in its class; a local needs no annotation")

    def visit_For(self, node: ast.For) -> ast.AST:
        kind = element(self.visit(deepcopy(node.iter)).kind)
        if ast.unparse(node.iter).startswith("range("):
            kind = "int"
        elif not self.has_gil:
            raise self.refuse(node, "only a @python function can loop over anything but a range")
        self._declare(node.target, kind or "object")
        return self.generic_visit(node)

    def _assign(self, targets: list[ast.expr], source: ast.expr) -> list[str]:
        is_shared = isinstance(source, ast.Name | ast.Attribute | ast.Subscript | ast.IfExp)
        value = self.visit(source)
        sides = []
        for target in targets:
            self._declare(target, value.kind)
            if isinstance(target, ast.Name) and is_shared:
                self.copies.add(target.id)
            if isinstance(target, ast.Name) and target.id in self.pointers:
                return [target.id, f"<void*>{value.id}"]
            sides.append(ast.unparse(self._target(target, value.kind)))
        return [*sides, ast.unparse(value)]

    def _declare(self, target: ast.expr, kind: str) -> None:
        if not isinstance(target, ast.Name) or target.id in self.kinds:
            return
        if kind.startswith("array["):
            raise self.refuse(target, "an array cannot be given another name")
        self.kinds[target.id] = kind = "object" if kind == "None" else kind
        c_type = self.sources.c_type(kind)
        if self.sources.is_reference(kind) and not self.has_gil:
            self.pointers.add(target.id)
            c_type = "void*"
        self.declarations.append(f"cdef {c_type} {target.id}")

    def _target(self, target: ast.expr, kind: str) -> ast.AST:
        owner = target
        while isinstance(owner, ast.Attribute | ast.Subscript):
            owner = owner.value
        name = ast.unparse(owner)
        if owner is not target and name in self.copies and self.sources.is_value(self.kinds[name]):
            raise self.refuse(target, f"Python would change the original of {name}: use .copy()")
        result = self.visit(target)
        kinds = {kind, result.kind}
        left_to_mypy = "object" in kinds or kinds <= self.sources.classes.keys()
        if not left_to_mypy and widest([result, code("", kind)]) != result.kind:
            raise self.refuse(target, f"{result.id} is {result.kind}, and cannot hold {kind}")
        return result  # type: ignore[no-any-return]

    def array_declaration(self, name: str, arguments: list[ast.expr]) -> str:
        sizes = "".join(f"[{self.visit(deepcopy(size)).id}]" for size in arguments[1:])
        return f"{self.sources.c_type(self.sources.kind(arguments[0]))} {name}{sizes}"

    # Expressions

    def visit_Constant(self, node: ast.Constant) -> Code:
        kind = type(node.value).__name__
        if isinstance(node.value, int) and node.value >= 2**31:  # else it would be a Python object
            return code(f"{node.value}LL", kind)
        return code(node, kind if kind in NUMBERS else "None" if node.value is None else "object")

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                part.value = self.visit(part.value)
        return node

    def visit_Name(self, node: ast.Name) -> Code:
        name = node.id
        if name in self.kinds:
            kind = self.kinds[name]
            return code(f"(<{kind}>{name})" if name in self.pointers else name, kind)
        if name in MATH_CONSTANTS:
            return code(MATH_CONSTANTS[name], "float")
        module, definition = self.sources.find(self.module, name) or (self.module, None)
        if isinstance(definition, ast.Assign) and (value := self.constant(module, definition)):
            return value
        return code(name, "object")

    def constant(self, module: Module, definition: ast.Assign) -> Code | None:
        """Its value, if C can hold that."""
        value = Body(self.sources, module, {}, has_gil=True).visit(deepcopy(definition.value))
        if value.kind == "int":  # C would compute it in 32 bits
            number = eval(value.id.replace("LL", ""))
            return code(f"({self.visit_Constant(ast.Constant(number)).id})", "int")
        return value if value.kind in (*NUMBERS, *LINALG) else None

    def visit_Attribute(self, node: ast.Attribute) -> Code:
        if isinstance(node.value, ast.Name) and node.value.id not in self.kinds:
            module, definition = self.sources.find(self.module, node.value.id) or (None, None)
            if module and isinstance(definition, ast.ClassDef) and is_enum(definition):
                for each in definition.body:
                    if isinstance(each, ast.Assign) and member_name(each) == node.attr:
                        return self.constant(module, each) or code(node, "object")
        owner = self.visit(node.value)
        if owner.kind in LINALG:
            return self._operation(node, f"{owner.kind}_{node.attr}", [owner])
        kind = "array[int]" if owner.kind in VIEWS and node.attr == "shape" else "object"
        if member := self.sources.member(owner.kind, node.attr):
            kind = self.sources.field_kind(member)
        elif owner.kind in self.sources.classes and not self.has_gil:
            raise self.refuse(node, f"{owner.kind} declares no {node.attr}")
        return code(f"{ast.unparse(owner)}.{node.attr}", kind)

    def visit_Subscript(self, node: ast.Subscript) -> Code:
        owner, index = self.visit(node.value), self.visit(node.slice)
        indices = index.elts if isinstance(index, ast.Tuple) else [index]
        text, at = ast.unparse(owner), ", ".join(map(ast.unparse, indices))
        if owner.kind in ("Vec3", "Mat3"):
            return code(f"{text}.at[{at}]", "float" if owner.kind == "Vec3" else "Vec3")
        if owner.kind in VIEWS:
            return code(f"{text}[{at}]", "int" if owner.kind == "OutBits" else "float")
        kind = element(owner.kind) or "object"
        if owner.kind.startswith("list["):
            return code(f"(<{kind}>list_items({text})[{at}])", kind)
        return code(f"{text}[{at}]", kind)

    def visit_Call(self, node: ast.Call) -> Code:
        name, called = ast.unparse(node.func), None
        arguments = [self.visit(argument) for argument in node.args]
        keywords = [self.visit(keyword) for keyword in node.keywords]
        if isinstance(node.func, ast.Attribute):
            owner = self.visit(node.func.value)
            if self.sources.is_value(owner.kind) and node.func.attr == "copy":
                return owner  # type: ignore[no-any-return]
            if owner.kind in LINALG:
                return self._operation(node, f"{owner.kind}_{node.func.attr}", [owner])
            name = f"{ast.unparse(owner)}.{node.func.attr}"
            called = self.sources.member(owner.kind, node.func.attr)
        elif self.sources.is_value(name):
            return self._operation(node, f"{name}_new", arguments) if arguments else zero(name)
        elif name in NUMBERS and arguments[0].kind in NUMBERS:
            cast = "0 != " if name == "bool" else f"<{NUMBERS[name]}>"
            return code(f"({cast}{arguments[0].id})", name)
        elif name not in self.kinds:
            called = self.sources.definitions.get(name, (None, None))[1]
        call = ast.Call(code(name, "object"), arguments, keywords)
        if isinstance(called, ast.FunctionDef):
            return code(call, self.sources.kind(called.returns))
        if any(self.sources.is_value(argument.kind) for argument in arguments):
            raise self.refuse(node, f"{name} is not compiled, and cannot take a value type")
        known = MATH_FUNCTIONS | {"range": "None", "swap": "None", "len": "int"}
        if name == "abs" and arguments[0].kind == "float":  # Cython 0.29's own needs the GIL
            return code(f"fabs({arguments[0].id})", "float")
        if name in ("abs", "min", "max"):
            return code(call, widest(arguments))
        return code(call, name if name in self.sources.classes else known.get(name, "object"))

    def visit_BinOp(self, node: ast.BinOp) -> Code:
        operands = [self.visit(node.left), self.visit(node.right)]
        if any(self.sources.is_value(operand.kind) for operand in operands):
            left, right = ("float" if o.kind in NUMBERS else o.kind for o in operands)
            return self._operation(node, f"{left}_{type(node.op).__name__}_{right}", operands)
        least = "float" if isinstance(node.op, ast.Div) else "int"
        if isinstance(node.op, ast.BitAnd | ast.BitOr):
            least = "bool"
        text = ast.unparse(ast.BinOp(operands[0], node.op, operands[1]))
        return code(f"({text})", widest([*operands, code("", least)]))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Code:
        node.operand = operand = self.visit(node.operand)
        if self.sources.is_value(operand.kind):
            return self._operation(node, f"{operand.kind}_{type(node.op).__name__}", [operand])
        return code(
            f"({ast.unparse(node)})", "bool" if isinstance(node.op, ast.Not) else operand.kind
        )

    def visit_Compare(self, node: ast.Compare) -> Code:
        return code(f"({ast.unparse(self.generic_visit(node))})", "bool")

    def visit_BoolOp(self, node: ast.BoolOp) -> Code:
        node.values = values = [self.visit(value) for value in node.values]
        return code(f"({ast.unparse(node)})", widest(values))

    def visit_IfExp(self, node: ast.IfExp) -> Code:
        text = ast.unparse(self.generic_visit(node))
        return code(f"({text})", widest([node.body, node.orelse]))  # type: ignore[list-item]

    def _operation(self, node: ast.AST, name: str, operands: list[Code]) -> Code:
        if name not in self.sources.operations:
            raise self.refuse(node, f"linalg.pxd has no {name}")
        text = ", ".join(map(ast.unparse, operands))
        return code(f"{name}({text})", self.sources.operations[name])


def zero(kind: str) -> Code:
    return code(f"{kind}_zero()", kind)
