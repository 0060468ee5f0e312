"""Finding and downloading a database, from a stand-in for PhysioNet on loopback."""

import hashlib
import http.server
import runpy
import threading
from pathlib import Path

import pytest

from mamemi.evaluation import find_database, list_records, load_record
from tests.ecg.records import go_offline, write_record
from tests.support import ROOT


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


def sign(files):
    sums = [f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in files.items()]
    files["SHA256SUMS.txt"] = "".join(sums).encode()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves `files`, cuts a file short as often as `cuts` says, and lists requests in `asked`."""
    write_record(tmp_path / "served", "1")
    write_record(tmp_path / "served", "em", annotated=False)
    files = {path.name: path.read_bytes() for path in (tmp_path / "served").iterdir()}
    files |= {"RECORDS": b"1\nem\n../up\n", "../up.dat": b"x", "manual.pdf": b"x"}
    sign(files)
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


@pytest.fixture
def nested(server):
    """Record a/long has two segments, whose signal file has another stem and folder."""
    files = server.files
    files["RECORDS"] = b"1\na/\n00735\n"
    files["a/RECORDS"] = b"long\n"
    files["a/long.hea"] = b"long/3 2 360 14500\npart 7200\n~ 100\npart 7200\n"
    files["a/part.hea"] = b"part 2 360 7200\n" + b"../raw/x.1.dat 16 200\n" * 2
    files["a/long.atr"] = files["00735.atr"] = files["1.atr"]
    files["raw/x.1.dat"] = files["1.dat"]
    files["00735.hea"] = b"00735 0 250 0\n"
    sign(files)
    return server


def test_headers_and_nested_indexes_say_what_to_fetch(nested):
    folder = find_database("toydb")
    assert list_records(folder) == ["1", "a/long"]
    assert len(load_record(folder / "a/long").signal) == 14_500
    assert "em.dat" not in nested.asked


def test_a_download_that_lacks_files_is_completed(nested):
    folder = find_database("toydb")
    (folder / "raw/x.1.dat").unlink()
    (folder / "1.mine").write_text("the user's")
    listing = nested.files.pop("SHA256SUMS.txt")
    assert find_database("toydb") == folder  # out of reach, what there is can still be used
    nested.files["SHA256SUMS.txt"] = listing
    assert (find_database("toydb") / "raw/x.1.dat").is_file()
    assert (folder / "1.mine").is_file()


@pytest.mark.parametrize("file", [b"absent.dat", b"../up.dat"])
def test_a_header_may_only_name_what_the_database_lists(server, cache, file):
    server.files["1.hea"] = b"1 1 360\n" + file + b" 16\n"
    sign(server.files)
    with pytest.raises(OSError, match="which the server does not list"):
        find_database("toydb")
    assert not files_in(cache)


def test_ci_fetches_only_the_listed_records_and_only_once(server, tmp_path, monkeypatch):
    for suffix in ("hea", "dat", "atr"):
        server.files[f"set/1.{suffix}"] = server.files.pop(f"1.{suffix}")
    del server.files["RECORDS"]
    sign(server.files)
    monkeypatch.setattr("mamemi.evaluation.records.RECORDS", {"toydb": ("1",)})
    monkeypatch.setattr("mamemi.evaluation.records.EMERGENCIES", {})
    runpy.run_path(str(ROOT / ".ci/fetch.py"), run_name="__main__")
    assert files_in(tmp_path / "data") == ["1.atr", "1.dat", "1.hea", "RECORDS"]
    assert len(load_record(tmp_path / "data/toydb/1").beats) == 24
    server.asked.clear()
    runpy.run_path(str(ROOT / ".ci/fetch.py"), run_name="__main__")
    assert not server.asked
    monkeypatch.setattr("mamemi.evaluation.records.RECORDS", {"toydb": ("1", "2")})
    with pytest.raises(SystemExit, match="has no record 2"):
        runpy.run_path(str(ROOT / ".ci/fetch.py"), run_name="__main__")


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
