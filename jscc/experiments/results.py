"""The results of sweeps. A file holds batches of trials, and batches of one task add up."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from itertools import groupby

from jscc._files import PathLike
from jscc.errors import InputError
from jscc.experiments.ledger import Columns, Row, read_sheet, write_sheet
from jscc.experiments.statistics import Tally
from jscc.fec import ErrorCounts
from jscc.images.quality import psnr_of

PICTURE_TASK = ("image", "image_id", "scheme", "channel", "design", "budget")
CODE_TASK = ("code", "channel")
_BATCH = {"seed": int, "first_trial": int, "trials": int}
_FIGURES = ("bpp", "ratio", "psnr", "psnr_low", "psnr_high", "psnr_mean", "ssim")
_MOMENTS = ("mse", "mse_deviation", "mse_least", "mse_most", "mse_noiseless", "mse_grey")
_COUNTS = [part.name for part in fields(ErrorCounts) if part.name != "blocks"]
_RATES = ("bit_error_rate", "block_error_rate", "block_error_low", "block_error_high")

PICTURE_COLUMNS: Columns = {
    **dict.fromkeys(PICTURE_TASK, str),
    **_BATCH,
    "lost": int,
    "bound": int,
    **dict.fromkeys(_FIGURES + _MOMENTS, float),
    "versions": str,
}
CODE_COLUMNS: Columns = {
    **dict.fromkeys(CODE_TASK, str),
    **_BATCH,
    **dict.fromkeys(_COUNTS, int),
    **dict.fromkeys(_RATES, float),
    "versions": str,
}


@dataclass(frozen=True)
class Results:
    """`rows` has a dictionary for each task, with the columns of the CSV file."""

    batches: list[Row]
    failures: dict[str, str] = field(default_factory=dict)
    """The error of each task that failed. These are not saved, so a resumed sweep tries again."""

    @classmethod
    def load(cls, *paths: PathLike) -> "Results":
        """From one file or many. Trials that several of them hold count once."""
        sheets = [read_sheet(path, [PICTURE_COLUMNS, CODE_COLUMNS]) for path in paths]
        if len({len(sheet.columns) for sheet in sheets}) > 1:
            raise InputError("results for pictures and for codes cannot be merged")
        for path, sheet in zip(paths, sheets, strict=True):
            check(sheet.rows, path)
        return cls(distinct(row for sheet in sheets for row in sheet.rows))

    def save(self, path: PathLike) -> None:
        of_codes = bool(self.batches) and "code" in self.batches[0]
        write_sheet(path, CODE_COLUMNS if of_codes else PICTURE_COLUMNS, self.batches)

    @property
    def rows(self) -> list[Row]:
        return [total(list(batches)) for _, batches in groupby(distinct(self.batches), task_of)]


def task_of(row: Row) -> tuple[str, ...]:
    return tuple(row[name] for name in (CODE_TASK if "code" in row else PICTURE_TASK))


def check(rows: Iterable[Row], path: PathLike) -> None:
    for row in rows:
        needed = () if "code" in row else (*_MOMENTS, "psnr_mean", "bpp")
        empty = [name for name in needed if row[name] is None]
        if empty or not row["trials"]:
            task = ", ".join(filter(None, task_of(row)))
            raise InputError(f"{path}: {empty[0] if empty else 'trials'} is missing for {task}")


def distinct(batches: Iterable[Row]) -> list[Row]:
    """In order, leaving out each batch that repeats trials of an earlier one."""
    kept: list[Row] = []
    ordered = sorted(batches, key=lambda r: (task_of(r), r["seed"], r["first_trial"], -r["trials"]))
    for row in ordered:
        same = kept and (task_of(row), row["seed"]) == (task_of(kept[-1]), kept[-1]["seed"])
        if not same or row["first_trial"] >= kept[-1]["first_trial"] + kept[-1]["trials"]:
            kept.append(row)
    return kept


def total(batches: Sequence[Row]) -> Row:
    """One task's batches as one row."""
    versions = sorted({batch["versions"] for batch in batches})
    row: Row = batches[0] | {"versions": " | ".join(versions)}
    if "code" in row:
        return row | code_figures(sum(map(_counts, batches), ErrorCounts()))
    tally = sum(map(_tally, batches), Tally())
    if row["ssim"] is not None:
        row["ssim"] = sum((b["ssim"] or 0) * b["trials"] for b in batches) / tally.trials
    return row | picture_figures(tally, row["mse_noiseless"], row["mse_grey"], bool(row["bound"]))


def picture_figures(tally: Tally, noiseless: float, grey: float, bound: bool) -> Row:
    certain = bound and tally.mse_least == tally.mse_most
    low, high = (tally.psnr, tally.psnr) if certain else tally.interval(noiseless, grey)
    mean = tally.mse_sum / tally.trials
    variance = tally.mse_squares / tally.trials - mean**2 if tally.mse_least < tally.mse_most else 0
    return {
        "trials": tally.trials,
        "lost": tally.lost,
        "bound": int(bound),
        "psnr": psnr_of(mean),
        "psnr_low": low,
        "psnr_high": high,
        "psnr_mean": tally.psnr_sum / tally.trials,
        "mse": mean,
        "mse_deviation": max(variance, 0) ** 0.5,
        "mse_least": tally.mse_least,
        "mse_most": tally.mse_most,
        "mse_noiseless": noiseless,
        "mse_grey": grey,
    }


def code_figures(counts: ErrorCounts) -> Row:
    rates = counts.bit_error_rate, counts.block_error_rate, *counts.block_error_interval()
    row = asdict(counts) | dict(zip(_RATES, rates, strict=True))
    return {"trials": row.pop("blocks"), **row}


def _counts(row: Row) -> ErrorCounts:
    return ErrorCounts(blocks=row["trials"], **{name: row[name] for name in _COUNTS})


def _tally(row: Row) -> Tally:
    count, mean = row["trials"], row["mse"]
    squares = count * (mean**2 + row["mse_deviation"] ** 2)
    return Tally(
        count,
        row["lost"],
        count * mean,
        squares,
        count * row["psnr_mean"],
        row["mse_least"],
        row["mse_most"],
    )
