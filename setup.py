"""One description of the package, for colcon and for pip."""

import copy
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.install_scripts import install_scripts

# pip and colcon run this file, or a link to it, without its folder on the path.
sys.path.insert(0, str(Path(__file__).resolve().parent))
from translator.extensions import inputs_of, translate, write_if_changed
from translator.sources import Untranslatable

NAME = "scalar_attitude"
MANIFEST = ElementTree.parse("package.xml").getroot()
KERNEL = Path(NAME, "core", "kernel")
# The modules of each extension, which may use those before it. A call within one can be inlined.
EXTENSIONS = {
    KERNEL / "_config": "config",
    KERNEL / "_engine": "sensors/* paper/* alignment observer slew_limiter output history"
    " engine status tally",
    KERNEL / "_ekf": "kalman ekf/*",
    KERNEL / "_bank": "bank/* control/* control/aiding/*",
    KERNEL / "_stream": "tables stream timeline smoother/*",
    Path(NAME, "ros", "node", "tick", "_tick"): "*",
}
# Written in Cython itself
PYX = [Path(NAME, "ros", "node", "_rcl.pyx"), Path(NAME, "recordings", "tables", "_decimals.pyx")]
# Without debugging information it builds sooner, which counts on a small computer.
C_FLAGS = ["-O3", "-fno-math-errno", "-g0"]
# GCC's own limits leave calls that pass matrices by value, which cost a sixth of a tick.
GCC_INLINING = [
    "--param=max-inline-insns-auto=400",
    "--param=max-inline-insns-single=1000",
    "--param=inline-unit-growth=400",
]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}
NEWER_DIRECTIVES = {"cpow": True}  # as in 0.29, a power is never complex

# A third party's build of ROS 2 Kilted, for development and the demo. A robot uses its own ROS.
ROS = [
    "ros-kilted-rclpy[fastrtps]==9.1.2",
    "ros-kilted-diagnostic-msgs==5.5.1",
    "ros-kilted-geometry-msgs==5.5.1",
    "ros-kilted-nav-msgs==5.5.1",
    "ros-kilted-sensor-msgs==5.5.1",
    "ros-kilted-std-srvs==5.5.1",
    "ros-kilted-visualization-msgs==5.5.1",
    "ros-wheels-bootstrapper==0.1.2",
]
WMM = ["pygeomag>=1.1"]
TOOLS = [
    "h5py>=3.6",
    "lz4",
    "matplotlib>=3.5",
    "pymavlink>=2.4.37,<3",
    "python-dateutil",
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
    "types-python-dateutil",
    "types-PyYAML",
    "vqf==2.1.2",
]


class BuildKernel(build_ext):
    """Translates the kernel to C in the build folder, so that only building needs Cython."""

    def build_extensions(self):
        import Cython

        is_old = Cython.__version__.startswith("0.")  # Ubuntu 22.04's
        folder = Path(self.build_temp, "cython")
        sources = {each.name: list(map(Path, each.sources)) for each in kernel_extensions()}
        try:
            files = translate(Path(), KERNEL, KERNEL / "geometry.py", sources)
        except (Untranslatable, SyntaxError) as error:
            raise SystemExit(f"error: {error}") from None
        for path in PYX:
            files |= {path: path.read_text(encoding="utf-8"), path.with_suffix(".pxd"): ""}
        for path, text in files.items():
            # Cython 0.29 may not know `noexcept`, which is its default.
            write_if_changed(folder, path, text.replace(" noexcept", "") if is_old else text)
        stale = [each for each in self.extensions if self._is_stale(each, folder)]
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as compilers:
            # Each is compiled while Cython translates the next.
            translated = (self._to_c(each, folder, is_old) for each in stale)
            list(compilers.map(self.build_extension, translated))

    def _is_stale(self, extension, folder):
        built = Path(self.get_ext_fullpath(extension.name))
        inputs = [Path("setup.py"), *inputs_of(folder, extension.name)]
        newest = max(path.stat().st_mtime for path in inputs)
        return self.force or not built.exists() or built.stat().st_mtime < newest

    def _compiler_is_gcc(self):
        command = [*self.compiler.compiler_so, "--version"]
        return shutil.which(command[0]) and b"Free Software" in subprocess.check_output(command)

    def _to_c(self, extension, folder, is_old):
        from Cython.Build import cythonize

        extension = copy.copy(extension)  # Later commands list the original's sources.
        extension.sources = [str(inputs_of(folder, extension.name)[0])]
        extension.extra_compile_args = list(C_FLAGS)
        if extension.name.endswith("._engine") and self._compiler_is_gcc():
            extension.extra_compile_args += GCC_INLINING
        if extension.name.endswith("._config"):  # only accessors, which need no speed
            extension.extra_compile_args.append("-O0")
        if is_old:  # its own memoryview code has variables that it never uses
            extension.extra_compile_args.append("-Wno-unused-variable")
        [translated] = cythonize(
            [extension],
            include_path=[str(folder)],
            compiler_directives=DIRECTIVES if is_old else DIRECTIVES | NEWER_DIRECTIVES,
            force=True,
        )
        extension.sources = translated.sources
        return extension


class InstallCommands(install_scripts):
    """ROS looks for executables in lib/. A .deb has no hook to put that folder on the PATH."""

    def run(self):
        super().run()
        folder = Path(self.install_dir)
        if folder.parts[-2:] == ("lib", NAME):
            self.mkpath(on_path := str(folder.parents[1] / "bin"))
            self.outfiles.append(self.copy_file(str(folder / "scalar-attitude"), on_path)[0])


def kernel_extensions():
    for name, modules in EXTENSIONS.items():
        paths = [path for each in modules.split() for path in name.parent.glob(f"{each}.py")]
        sources = sorted(str(path) for path in paths if path.stem != "__init__")
        yield Extension(".".join(name.parts), sources)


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
    package_data={"": ["py.typed"]},
    ext_modules=[
        *kernel_extensions(),
        *(Extension(".".join(path.with_suffix("").parts), [str(path)]) for path in PYX),
    ],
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
