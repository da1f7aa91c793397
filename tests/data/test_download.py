import io
import ssl
import threading
import urllib.error
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from lsnet.data.corpora.catalogue import CATALOGUE
from lsnet.data.corpora.download import download


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


GOOD = zipped({"repo/README": "text", "repo/LS.zip": zipped({"LS/M_N_RUA.wav": "audio"})})
FILES = {"/good": GOOD, "/cut": GOOD, "/page": b"<html>", "/escape": zipped({"a.wav": "", "../outside.wav": ""})}
FILES["/esc"] = zipped(
    {"meta/esc50.csv": "filename,esc10\n1-1-A-0.wav,True\n1-2-A-9.wav,False\n", "1-1-A-0.wav": "", "1-2-A-9.wav": ""}
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path not in FILES:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(FILES[self.path])))
        self.end_headers()
        self.wfile.write(FILES[self.path][: 50 if self.path == "/cut" else None])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def address(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("LSNET_DATA", str(tmp_path))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_download_is_unpacked_listed_and_never_replaced(cli, address, tmp_path):
    assert "missing; run `lsnet data download hls_cmds`" in cli("data")[1]
    assert cli("data", "download", "hls_cmds", "--url", f"{address}/good")[0] == 0
    assert (tmp_path / "hls_cmds/repo/LS/LS/M_N_RUA.wav").read_text() == "audio"
    assert f"1 audio files in {tmp_path / 'hls_cmds'}" in cli("data")[1]
    code, printed = cli("data", "download", "hls_cmds", "--url", f"{address}/good")
    assert code == 1
    assert "not empty" in printed


@pytest.mark.parametrize(
    ("path", "cause"), [("cut", "broke off"), ("page", "not a zip"), ("escape", "outside"), ("absent", "404")]
)
def test_a_failed_download_leaves_nothing(cli, address, tmp_path, path, cause):
    code, printed = cli("data", "download", "kauh", "--url", f"{address}/{path}")
    assert code == 1
    assert cause in printed
    assert not list(tmp_path.iterdir())


def test_show_counts_subjects_cycles_and_minutes(cli):
    code, printed = cli("data", "show", "synthetic")
    assert code == 0
    assert next(line.split()[1:3] for line in printed.splitlines() if line.startswith("all")) == ["30", "480"]


def test_esc10_is_cut_from_esc50(address, tmp_path):
    download(f"{address}/esc", tmp_path / "esc10")
    assert {path.name for path in (tmp_path / "esc10").iterdir()} == {"meta", "1-1-A-0.wav"}


def test_a_bad_certificate_says_what_to_do(cli, address, monkeypatch):
    def refuse(*arguments, **options):
        raise urllib.error.URLError(ssl.SSLCertVerificationError("expired"))

    monkeypatch.setattr("urllib.request.urlopen", refuse)
    code, printed = cli("data", "download", "icbhi", "--url", address)
    assert code == 1
    assert "certificate" in printed
    assert "browser" in printed


@pytest.mark.parametrize("target_exists", [True, False])
def test_a_root_that_is_a_link_gets_the_download(address, tmp_path, target_exists):
    if target_exists:
        (tmp_path / "disk").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "disk")
    download(f"{address}/good", tmp_path / "link")
    assert [path.name for path in (tmp_path / "disk").iterdir()] == ["repo"]
    assert (tmp_path / "link").is_symlink()


def test_an_archive_must_be_of_the_commit_that_its_address_names(cli, address, monkeypatch):
    assert not any("HEAD" in (entry.archive or "") for entry in CATALOGUE.values())
    for commit, code in (("b" * 40, 1), ("a" * 40, 0)):
        monkeypatch.setitem(FILES, f"/archive/{commit}.zip", GOOD[:-2] + b"\x28\0" + b"a" * 40)
        assert cli("data", "download", "hls_cmds", "--url", f"{address}/archive/{commit}.zip")[0] == code
