"""What the translator writes, and what it refuses. That the kernel compiles to the same results as
its source is tested in test/reference."""

import shutil
from pathlib import Path
from textwrap import dedent

import pytest

from translator.extensions import HAND_WRITTEN, inputs_of, translate, write_if_changed
from translator.sources import Untranslatable

KERNEL = Path(__file__).resolve().parents[2] / "scalar_attitude/core/kernel"
PACKAGE = Path("package")


@pytest.fixture
def translated(tmp_path):
    """Makes one extension of each source, and returns the text of each file by its name."""
    (tmp_path / PACKAGE).mkdir()
    for name in (*HAND_WRITTEN, "linalg.py", "notation.py", "geometry.py"):
        shutil.copy(KERNEL / name, tmp_path / PACKAGE)

    def run(**sources):
        for name, text in sources.items():
            (tmp_path / PACKAGE / f"{name}.py").write_text(dedent(text).lstrip())
        extensions = {f"package._{name}": [PACKAGE / f"{name}.py"] for name in sources}
        files = translate(tmp_path, PACKAGE, PACKAGE / "geometry.py", extensions)
        return {path.name: text for path, text in files.items()}

    return run


def test_operators_become_calls_and_locals_get_their_types(translated):
    files = translated(
        a="""
        from .geometry import hat
        GAIN = 0.5

        def jacobian(R: Mat3, a: Vec3) -> Mat3:
            J = R @ hat(a)
            size = a @ a
            return GAIN * size * J.T
        """
    )
    assert "cdef Mat3 jacobian(Mat3 R, Vec3 a) noexcept nogil" in files["_a.pxd"]
    expected = """
    cdef Mat3 J
    cdef double size
    # package/a.py:5
    J = Mat3_MatMult_Mat3(R, hat(a))
    # package/a.py:6
    size = Vec3_MatMult_Vec3(a, a)
    # package/a.py:7
    return float_Mult_Mat3((0.5 * size), Mat3_T(J))
"""
    assert files["_a.pyx"].rstrip().endswith(expected.rstrip())


def test_attributes_are_declared_from_the_class(translated):
    header = translated(
        a="""
        LENGTH = 4

        class Entry(Struct):
            rate: Vec3
            valid: bool

        class Queue(Compiled):
            entries = array(Entry, 2 * LENGTH)
            gain: float = 0.1
            owner: Any
        """
    )["_a.pxd"]
    expected = """
        cdef struct Entry:
            Vec3 rate
            bint valid

        cdef class Queue:
            cdef Entry entries[(2 * (4))]
            cdef public double gain
            cdef object owner
        """
    assert dedent(expected) in header


def test_pickling_takes_every_attribute_with_those_of_the_base(translated):
    files = translated(
        a="""
        class Base(Compiled):
            first: float
            other: Any
            last = array(Vec3, 2)

        class Derived(Base):
            own: bool
        """
    )
    assert "cdef double first\n    cdef Vec3 last[2]\n    cdef object other" in files["_a.pxd"]
    saved = (
        "saved_values(&self.own, &self.own, sizeof(self.own)), "
        "saved_values(&self.first, &self.last, sizeof(self.last)), self.other]"
    )
    assert saved in files["_a.pyx"]


def test_only_a_method_that_is_overridden_is_called_indirectly(translated):
    header = translated(
        a="""
        class Base(Compiled):
            def shared(self) -> None: pass
            def own(self) -> None: pass

        class Derived(Base):
            def shared(self) -> None: pass
        """
    )["_a.pxd"]
    assert header.count("@cython.final") == 1
    assert "@cython.final\n    cdef void own(self)" in header


# The last line of each is the one that is refused.
REFUSED = {
    "only a @python function can have a List": "def f() -> None:\n    x = [1.0]",
    "only a @python function can have a Raise": "def f() -> None:\n    raise ValueError",
    "can use the object print": "def f() -> None:\n    x = print",
    "anything but a range": "def f(a: Vec3) -> None:\n    for x in a: pass",
    "linalg.pxd has no Mat3_Mult_Vec3": "def f(M: Mat3, a: Vec3) -> Vec3:\n    return M * a",
    "x is int, and cannot hold float": "def f() -> None:\n    x = 0\n    x += 0.5",
    "x is Vec3, and cannot hold Mat3": "def f(M: Mat3) -> None:\n    x = M[0]\n    x = M",
    "the original of a: use .copy": "def f(a: Vec3) -> None:\n    a[0] = 1.0",
    "the original of row": "def f(M: Mat3) -> None:\n    row = M[0]\n    row[0] = 1.0",
    "another name": "def f() -> None:\n    a = array(float, 3)\n    b = a",
    "a local needs no annotation": "@python\ndef f() -> None:\n    x: float = 1.0",
    "cannot take a value type": "@python\ndef f(a: Vec3) -> None:\n    print(a)",
    "A declares no x": "class A(Compiled):\n    def f(self) -> None:\n        self.x = 1.0",
    "no value types": "class A(Compiled):\n    def __init__(self, a: Vec3) -> None: pass",
    "only plain arguments": "def f(*numbers: float) -> None: pass",
    "must derive from Compiled or Struct": "class A: pass",
    "a Struct cannot have this member": "class A(Struct):\n    x: float = 1.0",
    "only definitions and imports": "print(1)",
    "geometry.py also defines hat": "def hat() -> None: pass",
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_refusal_names_the_file_the_line_and_the_reason(translated, reason):
    line = REFUSED[reason].count("\n") + 1
    with pytest.raises(Untranslatable, match=f"^package/a.py:{line}: .*{reason}"):
        translated(a=REFUSED[reason])


def test_an_extension_cannot_use_a_later_one(translated):
    with pytest.raises(Untranslatable, match=r"^package/a\.py:1: package/b\.py is in a later"):
        translated(a="from .b import f", b="def f() -> None: pass")


@pytest.mark.parametrize(
    "edited, rebuilt",
    [
        ("def f() -> float: return 2.0", ["a"]),
        ("def f() -> int: return 1", ["a", "b"]),
    ],
    ids=["a body", "a signature"],
)
def test_an_edit_changes_the_inputs_only_of_what_depends_on_it(
    translated, tmp_path, edited, rebuilt
):
    def inputs(first):
        others = {"b": "from .a import f", "c": "def g() -> None: pass"}
        for name, text in translated(a=first, **others).items():
            write_if_changed(tmp_path / "build", PACKAGE / name, text)
        paths = {name: inputs_of(tmp_path / "build", f"package._{name}") for name in "abc"}
        return {name: [path.stat().st_mtime_ns for path in paths[name]] for name in paths}

    before, after = inputs("def f() -> float: return 1.0"), inputs(edited)
    assert [name for name in "abc" if before[name] != after[name]] == rebuilt
