import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from goldenspike import datasets
from goldenspike.remote import download, fetch

CONTENT = b"simulated bytes " * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/slow":
            time.sleep(0.5)
            return
        if self.path == "/down" or (self.path == "/flaky" and len(self.server.asked) == 1):
            self.send_error(503)
            return
        if self.path == "/gone":
            self.send_error(404)
            return
        if self.path == "/busy" and len(self.server.asked) == 1:
            self.send_response(429)
            self.send_header("Retry-After", "7")
            self.end_headers()
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(
            {"/cut": CONTENT[:100], "/wrong": CONTENT[::-1], "/login": b"<html>".ljust(len(CONTENT))}.get(
                self.path, CONTENT
            )
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    (tmp_path / "checkout").mkdir()
    monkeypatch.chdir(tmp_path / "checkout")
    monkeypatch.delenv("GOLDENSPIKE_OFFLINE")
    monkeypatch.setenv("GOLDENSPIKE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked = []
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def source(server, *paths):
    urls = [f"http://127.0.0.1:{server.server_port}{path}" for path in paths]
    return fetch.Source("set/file.rda", hashlib.sha256(CONTENT).hexdigest(), urls)


@pytest.mark.parametrize("paths", [["/good"], ["/down", "/good"], ["/cut", "/wrong", "/good"], ["/flaky"]])
def test_download_then_cache(server, paths):
    assert fetch.obtain(source(server, *paths)).read_bytes() == CONTENT
    server.asked.clear()
    assert fetch.obtain(source(server, *paths)).read_bytes() == CONTENT
    assert not server.asked


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("/cut", "failed"),
        ("/wrong", "wrong checksum"),
        ("/down", "HTTP 503"),
        ("/login", "web page"),
        ("/slow", "Timeout"),
    ],
)
def test_bad_download_leaves_nothing(server, path, reason, tmp_path, monkeypatch):
    if path == "/slow":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.1)
    with pytest.raises(fetch.DataUnavailable, match=reason):
        fetch.obtain(source(server, path))
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def test_copies_are_tried_in_order_and_checked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("GOLDENSPIKE_DATA", str(tmp_path / "mine"))
    copies = [tmp_path / folder / "set/file.rda" for folder in ("cache", "mine", "shared/data")]
    for copy in copies:
        copy.parent.mkdir(parents=True)
        copy.write_bytes(CONTENT)
    for copy in copies:
        assert fetch.obtain(source(server, "/good")).samefile(copy)
        copy.write_bytes(b"damaged")
    monkeypatch.setenv("GOLDENSPIKE_OFFLINE", "1")
    with pytest.raises(fetch.DataUnavailable, match=r"wrong checksum.*forbids downloads"):
        fetch.obtain(source(server, "/good"))
    assert not server.asked


def test_advice_names_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(datasets.DataUnavailable, match=r"(?s)expr\.norm.*mapping\.unique.*GOLDENSPIKE_DATA"):
        datasets.golden_spike()


def test_retry_after_is_honoured_and_a_404_is_not_retried(server, monkeypatch):
    waits = []
    monkeypatch.setattr(download.time, "sleep", waits.append)
    with pytest.raises(fetch.DataUnavailable, match="HTTP 404"):
        fetch.obtain(source(server, "/gone"))
    assert server.asked == ["/gone"]
    server.asked.clear()
    assert fetch.obtain(source(server, "/busy")).read_bytes() == CONTENT and waits == [7]


@pytest.mark.parametrize("proxy", ["http://", "http://127.0.0.1:port", "gopher://127.0.0.1"])
def test_a_fault_of_the_proxy_is_not_a_bad_checksum(server, monkeypatch, proxy):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", proxy)
    with pytest.raises(fetch.DataUnavailable, match="HTTP_PROXY"):
        fetch.obtain(source(server, "/good"))
