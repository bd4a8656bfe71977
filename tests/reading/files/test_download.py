import gzip
import hashlib
import threading
import time
import traceback
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from pemix.errors import PemixError
from pemix.reading.files import download
from pemix.reading.files.addresses import is_url
from pemix.reading.files.download import cached_path, fetch

DATA = b"gene,A\nX,1\n"
WHOLE, CUT_OFF = (200, DATA, len(DATA)), (200, DATA[:4], len(DATA))
PAGE = (200, b"<html>", 6, ("Content-Type", "text/html"))
PACKED, AS_GZIP = gzip.compress(DATA), ("Content-Encoding", "gzip")


@pytest.fixture
def server(monkeypatch):
    """A loopback server that gives its `replies` in turn: status, body, length and headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length, *headers = self.server.replies.pop(0)
            self.server.requests.append((self.path, self.headers["Authorization"]))
            self.send_response(status)
            for header in [*headers, *([("Content-Length", length)] * (length is not None))]:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setattr(download, "RETRIES", 2)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        server.url = f"http://127.0.0.1:{server.server_port}/my%20data.csv?release=1"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_retries_shows_progress_and_is_cached(server, tmp_path, capsys):
    server.replies = [(503, b"", 0), CUT_OFF, WHOLE, WHOLE]
    path = fetch(server.url, tmp_path)
    assert (path, path.read_bytes()) == (cached_path(server.url, tmp_path), DATA)
    assert "100%" in capsys.readouterr().err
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
        ([(202, b"wait", 4)] * 3, None, "202"),
        ([(204, b"", 0)], None, "204"),
        ([(206, DATA[:4], 4, ("Content-Range", "bytes 0-3/11"))] * 3, None, "206"),
        ([PAGE], None, "web page"),
        ([WHOLE] * 3, "0" * 64, "checksum"),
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


def test_a_gzip_file_is_kept_as_published(server, tmp_path):
    server.replies = [(200, PACKED, len(PACKED), AS_GZIP)]
    assert fetch(server.url, tmp_path, hashlib.sha256(PACKED).hexdigest()).read_bytes() == PACKED


def with_secrets(url):
    return url.replace("//", "//me:SECRET@") + "&token=SECRET"


@pytest.mark.parametrize(
    "replies",
    [
        [(403, b"", 0)],
        [PAGE],
        [WHOLE] * 3,
        [CUT_OFF] * 3,
        [(302, b"", 0, ("Location", "/x?signature=SECRET")), (404, b"", 0)],
        [(302, b"", 0, ("Location", "odd://127.0.0.1/x?signature=SECRET"))],
    ],
)
def test_secrets_reach_the_server_and_no_message(server, tmp_path, capsys, replies):
    server.replies = list(replies)
    with pytest.raises(PemixError, match=r"//\*\*\*@127.*release=1&token=\*\*\*") as raised:
        fetch(with_secrets(server.url), tmp_path, "0" * 64)
    assert "SECRET" not in "".join(
        [*traceback.format_exception(raised.value), *capsys.readouterr()]
    )
    assert server.requests[0] == ("/my%20data.csv?release=1&token=SECRET", "Basic bWU6U0VDUkVU")
