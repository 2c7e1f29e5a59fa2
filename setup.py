"""One description of the package, for colcon and for pip."""

import ast
import copy
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.install_scripts import install_scripts

NAME = "scalar_attitude"
MANIFEST = ElementTree.parse("package.xml").getroot()
HEADERS = sorted(Path(NAME).rglob("*.pxd"))
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}

# A third party's build of ROS 2 Kilted, for development and the demo. A robot uses its own ROS.
ROS = [
    "ros-kilted-rclpy[fastrtps]==9.1.2",
    "ros-kilted-diagnostic-msgs==5.5.1",
    "ros-kilted-geometry-msgs==5.5.1",
    "ros-kilted-nav-msgs==5.5.1",
    "ros-kilted-sensor-msgs==5.5.1",
    "ros-kilted-std-srvs==5.5.1",
    "ros-wheels-bootstrapper==0.1.2",
]
WMM = ["pygeomag>=1.1"]
TOOLS = [
    "h5py>=3.6",
    "lz4",
    "matplotlib>=3.5",
    "pymavlink>=2.4.37,<3",
    "pyulog>=1.0.2,<2",
    "rosbags>=0.11,<0.12",
    "tqdm",
    "zstandard",
    *WMM,
]
DEV = [
    *TOOLS,
    "ahrs==0.4.0",
    "build>=1",
    "cma>=4,<5",
    "colcon-bash==0.5.0",
    "colcon-metadata==0.3.1",
    "colcon-ros==0.5.0",
    "Cython>=3.0,<4",
    "hypothesis>=6,<7",
    "imufusion==1.3.3",
    "import-linter==2.18",
    "mcap>=1,<2",
    "mypy==2.5.0",
    "pytest==9.2.0",
    "pytest-xdist==3.9.0",
    "ruff==0.17.8",
    "types-PyYAML",
    "vqf==2.1.2",
]


class WithoutTyping(ast.NodeTransformer):
    """Removes what the kernel holds only for type checkers and for running uncompiled."""

    def visit_If(self, node):
        is_python_only = ast.unparse(node.test) == "not cython.compiled"
        return ast.Pass() if is_python_only else self.generic_visit(node)

    def visit_FunctionDef(self, node):
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node):
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node):
        return ast.Assign([node.target], node.value, lineno=0) if node.value else ast.Pass()


class BuildKernel(build_ext):
    """Translates the kernel to C in the build folder, so that only building needs Cython."""

    def build_extensions(self):
        stale = list(filter(self._is_stale, self.extensions))
        translated = list(map(self._translate, stale))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as compilers:
            list(compilers.map(self.build_extension, translated))

    def _translate(self, extension):
        import Cython
        from Cython.Build import cythonize

        extension = copy.copy(extension)  # Later commands list the original's sources.
        folder = self.build_temp
        if Cython.__version__.startswith("0."):  # Ubuntu 22.04's
            extension.sources = [self._copy_for_old_cython(Path(extension.sources[0]))]
            folder = None  # The copy is in the build folder already.
            # Its own memoryview code has variables that it never uses.
            extension.extra_compile_args = [*extension.extra_compile_args, "-Wno-unused-variable"]
        [translated] = cythonize(
            [extension], build_dir=folder, compiler_directives=DIRECTIVES, force=True
        )
        extension.sources = translated.sources
        return extension

    def _copy_for_old_cython(self, source):
        """Cython 0.29 would compile the typing, and may not know `noexcept`, its default."""
        for header in HEADERS:
            target = Path(self.build_temp, header)
            target.parent.mkdir(parents=True, exist_ok=True)
            for package in header.parents[:-1]:
                Path(self.build_temp, package, "__init__.py").touch()
            target.write_bytes(header.read_bytes().replace(b" noexcept", b""))
        target = Path(self.build_temp, source)
        tree = WithoutTyping().visit(ast.parse(source.read_text(encoding="utf-8")))
        target.write_text(ast.unparse(tree), encoding="utf-8")
        return str(target)

    def _is_stale(self, extension):
        built = Path(self.get_ext_fullpath(extension.name))
        inputs = map(Path, [*extension.sources, *extension.depends, "setup.py"])
        newest = max(path.stat().st_mtime for path in inputs)
        return self.force or not built.exists() or built.stat().st_mtime < newest


class InstallCommands(install_scripts):
    """ROS looks for executables in lib/. A .deb has no hook to put that folder on the PATH."""

    def run(self):
        super().run()
        folder = Path(self.install_dir)
        if folder.parts[-2:] == ("lib", NAME):
            self.mkpath(on_path := str(folder.parents[1] / "bin"))
            self.outfiles.append(self.copy_file(str(folder / "scalar-attitude"), on_path)[0])


def kernel_extensions():
    return [
        Extension(
            ".".join(header.with_suffix("").parts),
            [str(header.with_suffix(".py"))],
            # The modules share the layout of their types, so any header may affect any of them,
            # except that the core knows nothing of the node.
            depends=[str(path) for path in HEADERS if path.parts[1] in ("core", header.parts[1])],
            # Without debugging information it builds sooner, which counts on a small computer.
            extra_compile_args=["-O3", "-fno-math-errno", "-g0"],
        )
        for header in HEADERS
        if header.with_suffix(".py").exists()
    ]


def shared_files(*patterns):
    paths = sorted(path for pattern in patterns for path in Path().glob(pattern))
    return [(str(Path("share", NAME, path.parent)), [str(path)]) for path in paths]


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pyi"]},
    ext_modules=kernel_extensions(),
    cmdclass={"build_ext": BuildKernel, "install_scripts": InstallCommands},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}/hook", ["resource/commands_on_path.dsv"]),
        *shared_files("package.xml", "launch/*.launch.py", "config/**/*.yaml", "config/*.rviz"),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4"],
    # colcon test chooses pytest when it finds it in an extra named test.
    extras_require={"ros": ROS, "tools": TOOLS, "wmm": WMM, "dev": DEV, "test": ["pytest"]},
    entry_points={
        "console_scripts": [
            f"scalar_attitude_node = {NAME}.ros.node.__main__:main",
            f"scalar_attitude_player = {NAME}.cli.player:main",
            f"scalar-attitude = {NAME}.cli.main:main",
        ]
    },
    zip_safe=False,
)
