"""Every download here is from a server on loopback."""

import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from scalar_attitude.recordings.broad.catalogue import TRIALS
from scalar_attitude.recordings.broad.download import problem_with

WITH_CHECKSUM = "02_undisturbed_slow_rotation_B.mat"
WITHOUT_CHECKSUM = "39_disturbed_mixed.mat"


def made_up_trial():
    file, noise = io.BytesIO(), np.random.default_rng(0).normal(size=(500, 3))
    variables = {"imu_gyr": noise, "imu_acc": noise, "opt_quat": np.full((500, 4), 0.5)}
    scipy.io.savemat(file, variables | {"sampling_rate": 100.0}, do_compression=True)
    return file.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = self.server.files.get(self.path[1:])
        if body is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", len(body) + self.server.promised_extra)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests, server.promised_extra = {}, [], 0
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def download(command, server):
    url = f"http://127.0.0.1:{server.server_port}"
    return lambda *arguments: command("download", "--url", url, *arguments)


def test_a_trial_is_fetched_once_and_again_if_the_cache_is_damaged(download, server, tmp_path):
    server.files[WITHOUT_CHECKSUM] = content = made_up_trial()
    path = tmp_path / "cache/scalar_attitude/broad" / WITHOUT_CHECKSUM
    assert download("39", "--progress")[:2] == download(WITHOUT_CHECKSUM)[:2] == (0, f"{path}\n")
    assert (path.read_bytes(), len(server.requests)) == (content, 1)
    path.write_bytes(content[:1000])
    assert download("39").status == 0
    assert (path.read_bytes(), len(server.requests)) == (content, 2)


def test_a_real_trial_passes_its_checksum(download, server, shared_data):
    server.files[WITH_CHECKSUM] = (shared_data / "broad" / WITH_CHECKSUM).read_bytes()
    assert Path(download("2").out.strip()).read_bytes() == server.files[WITH_CHECKSUM]
    for path in (shared_data / "broad").glob("*.mat"):
        assert TRIALS[path.stem] and problem_with(path, path.stem) is None


def test_the_catalogue_has_the_checksums_of_ten_more_trials(shared_data):
    lines = (shared_data / "broad" / "SHA256SUMS-of-other-trials").read_text().splitlines()
    assert len(lines) == 10
    for checksum, name in map(str.split, lines):
        assert TRIALS[name.removesuffix(".mat")] == checksum[:32]


@pytest.mark.parametrize(
    ("name", "content", "extra", "message"),
    [
        (WITH_CHECKSUM, made_up_trial(), 0, "SHA-256"),
        (WITHOUT_CHECKSUM, made_up_trial()[:5000] + b"bad" + made_up_trial()[5003:], 0, "damaged"),
        (WITHOUT_CHECKSUM, b"<html>Sign in</html>", 0, "damaged"),
        (WITHOUT_CHECKSUM, made_up_trial(), 10, "connection closed"),
        (WITHOUT_CHECKSUM, b"MATLAB", 10**10, "larger than any trial"),
        (WITHOUT_CHECKSUM, None, 0, "404"),
    ],
    ids=["other file", "changed bytes", "web page", "cut short", "huge", "absent"],
)
def test_a_bad_download_leaves_nothing(download, server, tmp_path, name, content, extra, message):
    server.files[name], server.promised_extra = content, extra
    assert download(name).failed_with(message)
    assert not list((tmp_path / "cache/scalar_attitude/broad").iterdir())


def test_a_file_in_the_users_own_folder_is_replaced_only_by_force(download, server, tmp_path):
    server.files[WITHOUT_CHECKSUM] = made_up_trial()
    (tmp_path / WITHOUT_CHECKSUM).write_text("mine")
    assert download("39", "--folder", tmp_path).failed_with("--force")
    assert download("39", "--folder", tmp_path, "--force").status == 0


def test_names_are_checked_before_any_request(download, server):
    assert download("02", "40").failed_with("01 to 39")
    assert download().failed_with("--list")
    assert [line[:2] for line in download("--list").out.split()] == [
        f"{k:02}" for k in range(1, 40)
    ]
    assert not server.requests
