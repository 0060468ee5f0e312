"""`mamemi detect` on several recordings: a file and a row of the summary for each."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .recording import printable, tell

if TYPE_CHECKING:
    from mamemi.ecg.findings import Findings

_Row = dict[str, Any]


def detect_each(
    sources: Sequence[str],
    find: Callable[[str], "Findings"],
    folder: Path | None,
    suffix: str,
    *,
    protect: Sequence[Path | None],
    as_json: bool,
) -> None:
    """Run `find` on each recording, and go on after one that fails. Raise at the end if any did."""
    from mamemi.ecg import batch, outputs
    from mamemi.ecg.files import check_output, write_atomic

    if "-" in sources or str(folder) == "-":
        raise ValueError("- stands for one recording or its beats: name files, and -o FOLDER")
    names = batch.find_recordings(sources)
    inputs = [*names, *protect]
    if folder:
        outputs.writer_for(Path(f"beats.{suffix}"))
        if folder.is_file() or (folder.suffix in (".csv", ".json", ".qrs") and not folder.exists()):
            raise ValueError(f"several recordings need -o FOLDER, and {folder} names a file")
        folder.mkdir(parents=True, exist_ok=True)
        check_output(summary := folder / f"{batch.SUMMARY}.csv", protect=inputs)
    by_identity = {_identity(path): path for path in inputs if path}  # as there may be thousands
    results, rows = [], []
    result: dict[str, Any]
    for path in _with_bar(list(names)):
        target = folder and folder / f"{names[path]}.{suffix}"
        try:
            findings = find(str(path))
            if target:
                target.parent.mkdir(parents=True, exist_ok=True)
                outputs.write_beats(findings, target, [by_identity.get(_identity(target))])
        except (ValueError, OSError, MemoryError) as error:
            cause = "there is not enough memory" if isinstance(error, MemoryError) else str(error)
            result = {"input": path.name, "error": cause.removeprefix(f"{path.name}: ")}
            tell(f"error: {path}: {result['error']}")
            target = None
        else:
            result = outputs.as_json(findings) | {"error": None}
            for warning in result["warnings"]:
                tell(f"warning: {path}: {warning}")
        rows.append(_row(path, target, result))
        if as_json:
            results.append(result | {"path": str(path), "output": target and str(target)})
    if folder:
        write_atomic(summary, batch.summary_csv(rows), protect=inputs)
        tell(f"wrote {summary}, and the beats beside it")
    document = {"format_version": outputs.FORMAT_VERSION, "recordings": results}
    print(json.dumps(document) if as_json else "\n".join(_table(rows)))
    if failed := sum(bool(row["error"]) for row in rows):
        raise ValueError(f"{failed:,} of {len(rows):,} recordings failed")


def _identity(path: Path) -> tuple[int, int] | None:
    """What all the names of one file share."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _with_bar(paths: list[Path]) -> Iterable[Path]:
    from rich import console, progress

    if not sys.stderr.isatty():
        return paths
    return progress.track(paths, "Detecting", console=console.Console(stderr=True), transient=True)


def _row(path: Path, target: Path | None, result: dict[str, Any]) -> _Row:
    """What the summary holds of a recording's JSON."""
    read = "beats" in result
    return {
        "input": str(path),
        "output": target and str(target),
        "channel": result.get("channel"),
        "fs": result.get("fs"),
        "seconds": round(result["samples"] / result["fs"], 3) if read else None,
        "beats": len(result["beats"]) if read else None,
        "heart_rate": result.get("heart_rate"),
        "usable_share": result.get("usable_share"),
        "pauses": len(result["pauses_s"]) if read else None,
        **_rhythm_cells(result),
        "warnings": "; ".join(result.get("warnings", ())),
        "error": result["error"],
    }


def _rhythm_cells(result: dict[str, Any]) -> _Row:
    if "labels" not in result:
        return {}
    af = (e["stop_s"] - e["start_s"] for e in result["episodes"] if e["kind"] == "af")
    figures = {key: result[key] for key in ("sdnn_ms", "rmssd_ms")}
    return {**result["counts"], **figures, "af_s": round(sum(af), 3)}


def _table(rows: list[_Row]) -> Iterator[str]:
    from mamemi.ecg.findings import clock

    names = [printable(row["input"]) for row in rows]
    width = max(len("Recording"), *map(len, names))
    yield f"{'Recording':{width}}     Length    Beats  Heart rate  Usable  Pauses"
    for name, row in zip(names, rows, strict=True):
        if row["error"]:
            yield f"{name:{width}}  failed: {printable(row['error'])}"
            continue
        rate = f"{row['heart_rate']:.1f} bpm" if row["heart_rate"] else "unknown"
        yield (
            f"{name:{width}}  {clock(row['seconds']):>9}  {row['beats']:7,}  {rate:>10}  "
            f"{100 * row['usable_share']:4.0f} %  {row['pauses']:6,}"
            + "  see the warning"
            * bool(row["warnings"])
        )
