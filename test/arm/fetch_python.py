"""Unpacks Debian's arm64 Python and PyPI's aarch64 NumPy, without root or installing anything."""

import shutil
import subprocess
import sys

from arm_layout import ARM, SYSROOT, WHEELS, python_version

APT = ARM / "apt"
ARCHIVES = APT / "archives"
APT_OPTIONS = {
    "APT::Architecture": "arm64",
    "APT::Architectures": "arm64",
    "Dir::State": APT,
    "Dir::State::status": APT / "status",  # Empty, so that apt fetches every dependency.
    "Dir::Cache": APT,
    "Dir::Log": APT,
}
# The system's hooks ignore those folders: the one in Docker's images empties /var/cache/apt.
WITHOUT_HOOKS = "#clear APT::Update;\n#clear DPkg;\n"


def prepare_apt():
    for folder in (ARCHIVES, APT / "lists"):
        (folder / "partial").mkdir(parents=True)
    (APT / "status").touch()
    (APT / "apt.conf").write_text(WITHOUT_HOOKS)
    apt_get("update")


def apt_get(*arguments):
    options = [f"-o{name}={value}" for name, value in APT_OPTIONS.items()]
    command = ["apt-get", "-qq", "-c", APT / "apt.conf", *options, *arguments]
    subprocess.run(command, cwd=ARCHIVES, check=True)


def unpack_downloads():
    for archive in sorted(ARCHIVES.glob("*.deb")):
        subprocess.run(["dpkg", "-x", archive, SYSROOT], check=True)
        archive.unlink()


def fetch_python():
    # NumPy's wheel needs libstdc++.
    apt_get("install", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
    unpack_downloads()
    # Without its dependencies, since the cross compiler has its own C headers.
    apt_get("download", f"libpython{python_version()}-dev")
    unpack_downloads()
    if not (SYSROOT / "lib").exists():  # Debian 13 has the loader in /usr/lib.
        (SYSROOT / "lib").symlink_to("usr/lib")


def fetch_numpy():
    target = ["--platform=manylinux_2_28_aarch64", f"--python-version={python_version()}"]
    options = ["--quiet", "--disable-pip-version-check", "--only-binary=:all:", "--no-compile"]
    install = [sys.executable, "-m", "pip", "install", f"--target={WHEELS}"]
    subprocess.run([*install, *target, *options, "numpy"], check=True)


if __name__ == "__main__":
    if ARM.exists():  # What was built for another Python goes too.
        shutil.rmtree(ARM)
    prepare_apt()
    fetch_python()
    fetch_numpy()
    shutil.rmtree(APT)
