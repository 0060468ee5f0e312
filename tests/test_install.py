"""The package as users get it. Dependencies are borrowed from this environment, so no network."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest

from mamemi.golden import detect
from tests.support import FOLDERS, ROOT, real_ecg, require

pytestmark = pytest.mark.slow

PIP = ["-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("GIT_", "PYTHONPATH"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files(root):
    found = (path for folder in FOLDERS for path in (root / folder).rglob("*") if path.is_file())
    return {path.relative_to(root) for path in found if "__pycache__" not in path.parts}


def wheel(source):
    run(sys.executable, *PIP, "wheel", *OFFLINE, ".", cwd=source)
    return str(next(source.glob("mamemi-*.whl")))


def git_url(source):
    require(shutil.which("git"), "git")
    settings = ["user.name=test", "user.email=test@example.org", "commit.gpgsign=false"]
    git = ["git", *(word for setting in settings for word in ("-c", setting))]
    for command in (["init"], ["add", "."], ["commit", "-m", "A copy"]):
        run(*git, *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("publish", [wheel, git_url])
def test_demo_and_detect_work_outside_the_checkout(publish, tmp_path):
    source, home = tmp_path / "source", tmp_path / "venv"
    for name in [*files(ROOT), "pyproject.toml", "README.md", "LICENSE", ".gitignore"]:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    sources = files(source)
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    packages, scripts = Path(paths["purelib"]), Path(paths["scripts"])
    # Python does not follow the .pth files in those folders, so an editable install stays unseen.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    install = ["install", *OFFLINE, "--ignore-installed", publish(source)]
    run(scripts / "python", *PIP, *install, cwd=tmp_path)
    shutil.rmtree(source)
    assert files(packages / "mamemi") == sources

    assert "matches the model" in run(scripts / "mamemi", "demo", cwd=tmp_path)
    assert (tmp_path / "mamemi-demo.png").is_file()
    np.save(tmp_path / "ecg.npy", ecg := real_ecg()[:7200])
    out = run(
        scripts / "mamemi", "detect", "ecg.npy", "--fs=360", "--unit=mV", "--json", cwd=tmp_path
    )
    assert json.loads(out)["beats"] == detect(ecg, 360).tolist()
