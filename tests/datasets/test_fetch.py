import dataclasses
import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from offing.datasets import cache
from offing.datasets.fetch import FetchError, fetch
from offing.errors import InputError

BODY = b"year,flow\n" * 500


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/dropped":
            return
        self.send_response(404 if self.path == "/absent" else 200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write({"/partial": BODY[:99], "/corrupt": BODY.upper()}.get(self.path, BODY))

    def log_message(self, *_):
        pass


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("OFFING_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        checksum = hashlib.sha256(BODY).hexdigest()
        yield lambda name: cache.Source(
            name, ("toy",), "MIT", "Toy works", len(BODY), checksum, f"{address}/{name}"
        )
        server.shutdown()


def cached():
    return [path.name for path in cache.cache_dir().iterdir()]


@pytest.mark.parametrize("fault", ["absent", "partial", "corrupt", "dropped"])
def test_a_bad_download_never_enters_the_cache_and_stops_no_other(source, fault, capsys):
    with pytest.raises(FetchError, match=f"1 of 2 files.*\n{fault}: "):
        fetch([source(fault), source("good")])
    assert cached() == ["good"]
    assert "Licence: MIT. Credit: Toy works." in capsys.readouterr().out


def test_a_mirror_is_checked_like_a_download(source, tmp_path):
    wanted = [dataclasses.replace(source("good"), url="unused")]
    with pytest.raises(InputError, match="not a folder"):
        fetch(wanted, str(tmp_path / "nowhere"))
    with pytest.raises(FetchError, match="could not read"):
        fetch(wanted, str(tmp_path))
    (tmp_path / "good").write_bytes(BODY[:-1])
    with pytest.raises(FetchError, match="corrupt or incomplete"):
        fetch(wanted, str(tmp_path))
    assert cached() == []
    fetch(wanted, source("").url)
    assert cached() == ["good"]


def test_a_cached_file_that_was_damaged_is_refused_until_it_is_fetched_again(source, monkeypatch):
    monkeypatch.setattr(cache, "sources", lambda chapter=None: [source("good")])
    assert cache.choose_data("toy", "auto") == "bundled"
    fetch([source("good")])
    assert cache.choose_data("toy", "auto") == "public"
    cache.public_path("good").write_bytes(b"edited")
    with pytest.raises(InputError, match=r"has changed.*offing fetch toy"):
        cache.choose_data("toy", "auto")
    assert cache.choose_data("toy", "bundled") == "bundled"
    fetch([source("good")])
    assert cache.public_path("good").read_bytes() == BODY


@pytest.mark.skipif(os.name != "posix", reason="Windows has no umask")
@pytest.mark.parametrize("umask", [0o022, 0o002, 0o077])
def test_fetched_files_follow_the_umask_so_that_a_class_can_share_them(source, umask):
    path, before = cache.cache_dir() / "good", os.umask(umask)
    try:
        fetch([source("good")])
        assert path.stat().st_mode & 0o777 == 0o666 & ~umask
        path.chmod(0o600)  # as version 0.1.0 left it
        fetch([source("good")])
        assert path.stat().st_mode & 0o777 == 0o666 & ~umask
    finally:
        os.umask(before)
    assert cached() == ["good"]
