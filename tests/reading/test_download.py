import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from pemix.errors import PemixError
from pemix.reading import download
from pemix.reading.download import cached_path, fetch, is_url

DATA = b"gene,A\nX,1\n"
WHOLE, CUT_OFF = (200, DATA, len(DATA)), (200, DATA[:4], len(DATA))


@pytest.fixture
def server(monkeypatch):
    """A loopback server that gives its `replies` in turn: status, body and declared length."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = self.server.replies.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

    monkeypatch.setattr(download, "RETRY_WAITS", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/my%20data.csv?release=1"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_retries_shows_progress_and_is_cached(server, tmp_path, capsys):
    server.replies = [(503, b"", 0), CUT_OFF, WHOLE, WHOLE]
    path = fetch(server.url, tmp_path)
    assert (path, path.read_bytes()) == (cached_path(server.url, tmp_path), DATA)
    assert "my_data.csv: 100%" in capsys.readouterr().err
    assert fetch(server.url, tmp_path) == path
    assert server.replies == [WHOLE]


def test_a_cached_copy_with_another_checksum_is_replaced(server, tmp_path):
    server.replies = [WHOLE, WHOLE]
    fetch(server.url, tmp_path).write_bytes(b"damaged")
    assert fetch(server.url, tmp_path, hashlib.sha256(DATA).hexdigest()).read_bytes() == DATA


@pytest.mark.parametrize(
    ("replies", "sha256", "message"),
    [
        ([(404, b"", 0)], None, "404"),
        ([CUT_OFF] * 3, None, "IncompleteRead"),
        ([(200, b"<html>", 6)], None, "web page"),
        ([WHOLE], "0" * 64, "checksum"),
    ],
)
def test_a_failed_download_leaves_no_file(server, tmp_path, replies, sha256, message):
    server.replies = list(replies)
    with pytest.raises(PemixError, match=message):
        fetch(server.url, tmp_path, sha256)
    assert server.replies == []
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


def test_cache_paths_are_distinct_and_inside_the_cache(tmp_path):
    endings = ["a.csv", "a.csv?v=2", "..", "%2e%2e%2f", "{x} $y", ""]
    paths = {cached_path(f"https://example.org/{ending}", tmp_path) for ending in endings}
    assert len(paths) == len(endings)
    assert {path.resolve().parent.parent for path in paths} == {tmp_path.resolve()}


def test_only_web_addresses_are_urls():
    assert is_url("HTTPS://example.org/a.csv")
    assert not is_url("http_data/a.csv")
