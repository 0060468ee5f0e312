"""A digest of the model's source files, by which compiled code is kept."""

import hashlib
from pathlib import Path


def digest(*folders: Path) -> str:
    """That of the model as it is on disk now, and of the files directly in `folders`."""
    paths = set(Path(__file__).parent.rglob("[!.]*.py"))
    paths.update(*(folder.glob("[!.]*.py") for folder in folders))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:12]


# A program may import constants, run on while they are edited, and compile a stage only then.
AT_FIRST_IMPORT = digest()
