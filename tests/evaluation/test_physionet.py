"""Finding and downloading a database, from a stand-in for PhysioNet on loopback."""

import hashlib
import http.server
import threading
from pathlib import Path

import pytest

from mamemi.evaluation.databases import find_database, list_records, load_record
from tests.ecg.records import go_offline, write_record


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    go_offline(monkeypatch)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MAMEMI_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/toydb/1.0.0/")
        self.server.asked.append(name)
        if name not in self.server.files:
            self.send_error(404)
            return
        data = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        cut = self.server.asked.count(name) <= self.server.cuts.get(name, 0)
        self.wfile.write(data[:10] if cut else data)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves `files`, cuts a file short as often as `cuts` says, and lists requests in `asked`."""
    write_record(tmp_path / "served", "1")
    write_record(tmp_path / "served", "em", annotated=False)
    files = {path.name: path.read_bytes() for path in (tmp_path / "served").iterdir()}
    files |= {"RECORDS": b"1\nem\n../up\n", "../up.dat": b"x", "manual.pdf": b"x"}
    sums = [f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in files.items()]
    files["SHA256SUMS.txt"] = "".join(sums).encode()
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.cuts, server.asked = files, {}, []
        monkeypatch.setenv("MAMEMI_MIRROR", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_downloads_the_records_and_nothing_else_once(server, cache):
    steps = []
    folder = find_database("toydb", progress=lambda *step: steps.append(step))
    assert files_in(cache) == ["1.atr", "1.dat", "1.hea", "RECORDS", "em.dat", "em.hea"]
    assert steps[-1] == (5, 5)
    assert len(load_record(folder / list_records(folder, ["1"])[0]).beats) == 24
    server.asked.clear()
    assert find_database("toydb") == find_database("toydb/1.0.0") == folder
    assert not server.asked


def test_a_folder_comes_before_mamemi_data_and_that_before_the_cache(server, tmp_path):
    cached = find_database("toydb")
    (tmp_path / "data/toydb").mkdir(parents=True)
    assert find_database("toydb") == cached  # an empty folder is no database
    write_record(tmp_path / "data/toydb", "1")
    assert find_database("toydb") == tmp_path / "data/toydb"
    write_record(tmp_path / "toydb", "1")
    assert find_database("toydb") == Path("toydb")


def test_mamemi_data_may_name_the_database_itself(tmp_path, monkeypatch):
    write_record(tmp_path / "data/toydb", "1")
    monkeypatch.setenv("MAMEMI_DATA", str(tmp_path / "data/toydb"))
    assert find_database("toydb") == tmp_path / "data/toydb"


def test_an_unusable_cache_names_the_fix(server, cache):
    cache.write_text("a file")
    with pytest.raises(OSError, match="set MAMEMI_CACHE"):
        find_database("toydb")


def test_a_broken_transfer_is_tried_again(server):
    server.cuts["1.dat"] = 2
    assert (find_database("toydb") / "1.dat").read_bytes() == server.files["1.dat"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda server: server.cuts.update({"1.dat": 9}), "transfer of 1.dat broke off"),
        (lambda server: server.files.update({"1.dat": b"?"}), "1.dat does not match its checksum"),
        (lambda server: server.files.pop("1.atr"), "1.atr: HTTP 404"),
        (lambda server: server.files.update({"SHA256SUMS.txt": b"<html>"}), "no WFDB records"),
    ],
)
def test_a_failed_download_leaves_nothing(server, cache, damage, message):
    damage(server)
    with pytest.raises(OSError, match=message):
        find_database("toydb")
    assert not files_in(cache)


def test_an_unknown_name_or_annotator_fetches_no_record(server):
    with pytest.raises(OSError, match=r"HTTP 404\): check the name"):
        find_database("toydv")
    with pytest.raises(OSError, match=r"no \.qrs annotations"):
        find_database("toydb", annotator="qrs")
    assert "1.dat" not in server.asked


@pytest.mark.parametrize("path", ["data/toydb", "../toydb", "", "served/1.hea"])
def test_a_path_is_never_taken_for_a_name(server, path):
    with pytest.raises(FileNotFoundError, match="is not a folder"):
        find_database(path)
    assert not server.asked


def test_offline_it_says_where_to_put_the_files(tmp_path, cache):
    with pytest.raises(OSError, match="no connection") as caught:
        find_database("toydb")
    assert f"files in {tmp_path / 'data/toydb'} or {cache}" in str(caught.value)
    assert not cache.exists()
