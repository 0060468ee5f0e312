"""Put the records that the tests use into MAMEMI_DATA, from PhysioNet, unless they are there."""

import os
import sys
import tempfile
from pathlib import Path, PurePosixPath

from mamemi.evaluation import physionet
from mamemi.evaluation.databases import default_version, suffixes
from mamemi.evaluation.disturbances import NOISES
from mamemi.evaluation.records import EMERGENCIES, RECORDS


def fetch(database: str, names: list[str], folder: Path) -> None:
    """Add these records to `folder`, under their listed names, wherever the server keeps them."""
    places = {PurePosixPath(name).name: (folder / name).parent for name in names}
    url = physionet.address(database, default_version(database))
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=folder) as scratch:
        staged = Path(scratch, "files")
        physionet.download(
            url,
            staged,
            annotators=suffixes(database),
            keep=lambda record: PurePosixPath(record).name in places,
        )
        # Headers go last, so that a record which has one is complete.
        for file in sorted(staged.rglob("*.*"), key=lambda path: path.suffix == ".hea"):
            if file.stem in places:
                places[file.stem].mkdir(exist_ok=True)
                file.replace(places[file.stem] / file.name)
    if absent := _absent(names, folder):
        raise physionet.DownloadError(f"{url} has no record {absent[0]}")


def _absent(names: list[str], folder: Path) -> list[str]:
    return [name for name in names if not (folder / f"{name}.hea").is_file()]


def main() -> None:
    for database, listed in (RECORDS | EMERGENCIES).items():
        folder = Path(os.environ["MAMEMI_DATA"], database)
        names = [*listed, *NOISES] if database == "nstdb" else list(listed)
        if not _absent(names, folder):
            continue
        print(f"Fetching {database} into {folder}", flush=True)
        try:
            fetch(database, names, folder)
        except OSError as error:
            sys.exit(f"cannot fetch {database} ({error}): put its records in {folder}")
        if not (folder / "RECORDS").exists():
            (folder / "RECORDS").write_text("".join(f"{name}\n" for name in names))


if __name__ == "__main__":
    main()
