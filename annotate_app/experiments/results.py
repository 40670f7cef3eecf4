"""What an experiment finds, and the files that it becomes."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.stats import t as student

from annotate_app.arrays import Floats
from annotate_app.errors import StorageError
from annotate_app.experiments.job import Job


@dataclass(frozen=True)
class Findings:
    tables: dict[str, pd.DataFrame]  # the main one first
    figures: dict[str, Figure]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Result:
    tables: dict[str, pd.DataFrame]
    files: list[Path]  # the main table's CSV first
    notes: list[str]

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))


def margin(samples: ArrayLike) -> Floats:
    """Half the width of the 95% interval of the mean, along the first axis."""
    values = np.asarray(samples, dtype=np.float64)
    count = len(values)
    if count < 2:
        return np.full(values.shape[1:], np.nan)
    return student.ppf(0.975, count - 1) * values.std(axis=0, ddof=1) / np.sqrt(count)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """For the eye: each mean beside its margin, under a heading in words."""
    shown = table.filter(regex="^(?!.*_ci95$)").copy()
    for name in shown.select_dtypes("float"):
        digits = 1 if table[name].abs().max() >= 3 else 2
        cell = f"{{:z,.{digits}f}}".format
        shown[name] = table[name].map(cell)
        if f"{name}_ci95" in table:
            shown[name] += " ± " + table[f"{name}_ci95"].astype(float).map(cell)
    return shown.rename(columns=lambda name: name.replace("_", " ").capitalize())


def make_folder(out: Path) -> None:
    with _writing_to(out):
        out.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=out).close()


def save(findings: Findings, job: Job, out: Path) -> Result:
    """A CSV for each table, a PNG for each figure, and one JSON with the tables and the notes."""
    tables = {title: table.round(3) for title, table in findings.tables.items()}
    notes = findings.notes
    if job.quick:
        notes = ["This is the quick form, with fewer repeats than the full one.", *notes]
    records = {title: json.loads(rows.to_json(orient="records")) for title, rows in tables.items()}
    document = {"experiment": job.name, "quick": job.quick, "notes": notes, "tables": records}
    stem = _stem(job.name, job.quick)
    files = []
    with _writing_to(out):
        for title, table in tables.items():
            files.append(out / f"{stem}-{title}.csv")
            table.to_csv(files[-1], index=False, encoding="utf-8-sig")
        for title, figure in findings.figures.items():
            files.append(out / f"{stem}-{title}.png")
            figure.savefig(files[-1], dpi=130)
        document["files"] = [path.name for path in files]
        files.append(out / f"{stem}.json")
        files[-1].write_text(json.dumps(document, indent=2, ensure_ascii=False), encoding="utf-8")
    return Result(tables, files, notes)


def saved_result(name: str, *, quick: bool, out: Path) -> Result | None:
    """What the last run left in `out`, unless some of it is gone or damaged."""
    path = out / f"{_stem(name, quick)}.json"
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        tables = {title: pd.DataFrame(rows) for title, rows in document["tables"].items()}
        files = [out / Path(file).name for file in document["files"]]
        result = Result(tables, [*files, path], document["notes"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return result if all(file.is_file() for file in files) else None


def _stem(name: str, quick: bool) -> str:
    """A quick look must not overwrite the results of a long run."""
    return f"{name}-quick" if quick else name


@contextmanager
def _writing_to(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"The results cannot be written to {out}: {error.strerror}. Choose another folder."
        ) from error
