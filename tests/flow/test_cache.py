import subprocess
import sys

import pytest

from mamemi.flow.cache import cached


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path))
    return tmp_path / "builds"


def test_each_key_is_built_once():
    built = []
    keys = (["ab", "c"], ["a", "bc"], ["ab", "c"])
    first, second, again = (cached("toy", key, built.append) for key in keys)
    assert first == again != second
    assert len(built) == 2


def test_an_interrupted_build_leaves_nothing(root):
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("toy", [], interrupted)
    assert not [path for path in root.iterdir() if path.is_dir()]
    assert not list(cached("toy", [], lambda folder: None).iterdir())


def test_processes_share_one_build():
    script = """if True:
        import time
        from mamemi.flow.cache import cached

        def build(folder):
            print("built")
            time.sleep(1)
            (folder / "out").write_text("whole")

        print((cached("toy", [], build) / "out").read_text())
    """
    runs = [subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) for _ in "abc"]
    words = b"".join(run.communicate()[0] for run in runs).split()
    assert sorted(words) == [b"built", b"whole", b"whole", b"whole"]


def test_an_unusable_cache_names_the_variable(root):
    root.touch()
    with pytest.raises(OSError, match="set MAMEMI_CACHE"):
        cached("toy", [], print)
