"""Plots of a sweep's results."""

from collections import defaultdict
from typing import TYPE_CHECKING, Literal

import numpy as np

from jscc import channels
from jscc.errors import InputError, unknown_name
from jscc.experiments.figures import new_axes
from jscc.experiments.ledger import Row
from jscc.experiments.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Across = Literal["ber", "snr", "loss", "bpp", "ratio"]
Measure = Literal["psnr", "psnr_mean", "ssim"]
_LABELS = {
    "ber": "Bit error rate of the channel",
    "snr": "Es/N0 (dB)",
    "bpp": "Channel bits per pixel",
    "ratio": "Complex symbols per sample",
    "loss": "Share of packets lost",
    "psnr": "PSNR (dB)",
    "psnr_mean": "Mean PSNR (dB)",
    "ssim": "SSIM",
}
_EXACT = 100.0  # dB, for a picture without error


def quality(
    results: Results, *, x: Across | None = None, y: Measure = "psnr", ax: "Axes | None" = None
) -> "Axes":
    """Quality against error rate, SNR or rate: by default whichever varies. PSNR has its intervals.

    A point is the mean over the pictures that every point has. Bounds are dashed.
    """
    rows = _rows(results, "scheme")
    if y not in ("psnr", "psnr_mean", "ssim"):
        raise InputError(unknown_name("measure", str(y), ("psnr", "psnr_mean", "ssim")))
    across = x or _what_varies(rows)
    fixed = ["design", "channel" if across in ("bpp", "ratio") else "budget"]
    fixed = [name for name in fixed if len({row[name] for row in rows}) > 1]
    points: dict[tuple[str, str], dict[str, Row]] = defaultdict(dict)
    for row in rows:
        parts = [
            row["scheme"],
            *(f"for {row[n]}" if n == "design" else row[n] for n in fixed if row[n]),
        ]
        if across not in ("bpp", "ratio") and len({_kind(other, across) for other in rows}) > 1:
            parts.append(_kind(row, across))
        place = row["budget" if across in ("bpp", "ratio") else "channel"]
        points[", ".join(parts) + " (bound)" * row["bound"], place][
            row["image"] + row["image_id"]
        ] = row
    if not (shared := set.intersection(*map(set, points.values()))):
        raise InputError("no picture has results at every point, so their means would not compare")

    ax, lines = new_axes(ax), defaultdict(list)
    for (label, _), by_picture in points.items():
        used = [by_picture[name] for name in shared]
        values = [
            (
                _place(r, across),
                *(
                    np.nan if r[n] is None else min(r[n], _EXACT)
                    for n in (y, "psnr_low", "psnr_high")
                ),
            )
            for r in used
        ]
        lines[label].append(np.mean(values, axis=0))
    for label, found in lines.items():
        places, middle, low, high = np.array(sorted(map(tuple, found))).T
        (line,) = ax.plot(places, middle, "--" if label.endswith("(bound)") else ".-", label=label)
        if y == "psnr":
            ax.vlines(places, low, high, color=line.get_color(), alpha=0.35)
    if y == "psnr":  # the intervals reach far down, and may leave the plot
        middles = np.concatenate([np.array(found)[:, 1] for found in lines.values()])
        ax.set_ylim(max(ax.get_ylim()[0], middles.min() - 2), None)
    _label(ax, across, rows, _LABELS[y])
    ax.set_title(
        next(iter(points.values()))[shared.pop()]["image"]
        if len(shared) == 1
        else f"Mean over {len(shared)} pictures",
        parse_math=False,
    )
    return ax


def error_rates(results: Results, *, x: Across | None = None, ax: "Axes | None" = None) -> "Axes":
    """The block error rates of `sweep_codes` with their intervals, and dotted, the bit error rates."""
    rows, ax = _rows(results, "code"), new_axes(ax)
    across, lines = x or _what_varies(rows), defaultdict(list)
    for row in rows:
        names = ("block_error_rate", "block_error_low", "block_error_high", "bit_error_rate")
        kinds = {_kind(other, across) for other in rows}
        label = row["code"] + f", {_kind(row, across)}" * (len(kinds) > 1)
        lines[label].append((_place(row, across), *(row[name] for name in names)))
    for label, found in lines.items():
        places, blocks, low, high, bits = np.array(sorted(found)).T
        (line,) = ax.plot(places, np.where(blocks > 0, blocks, np.nan), ".-", label=label)
        ax.plot(places, np.where(bits > 0, bits, np.nan), ":", color=line.get_color())
        ax.vlines(
            places, np.where(low > 0, low, high / 10), high, color=line.get_color(), alpha=0.35
        )
    ax.set_yscale("log")
    _label(ax, across, rows, "Block error rate (dotted: bit error rate)")
    return ax


def _rows(results: Results, column: str) -> list[Row]:
    if not (rows := results.rows) or column not in rows[0]:
        raise InputError(f"there are no results for {column}s to plot")
    return rows


def _what_varies(rows: list[Row]) -> str:
    if len({row.get("budget") for row in rows}) > len({row["channel"] for row in rows}):
        return "ratio" if all(row["budget"].startswith("ratio") for row in rows) else "bpp"
    if all(row["channel"].startswith("packets") for row in rows):
        return "loss"
    return "snr" if all("snr=" in row["channel"] for row in rows) else "ber"


def _place(row: Row, across: str) -> float:
    if across in ("bpp", "ratio"):
        value = row.get(across)
    elif across in _LABELS:
        cases = channels.parse(row["channel"]).cases()
        values = [
            getattr(case, "error_rate" if across == "ber" else across, None) for _, case in cases
        ]
        value = (
            None if None in values else np.average(np.array(values), weights=[w for w, _ in cases])
        )
    else:
        raise InputError(unknown_name("axis", across, ("ber", "snr", "loss", "bpp", "ratio")))
    if value is None:
        raise InputError(f"the results on {row['channel']} have no {across} to plot against")
    return float(value)


def _kind(row: Row, across: str) -> str:
    """The channel without the parameter that is on the axis."""
    name, _, options = row["channel"].partition(":")
    varied = ("ber=", "snr=") if across in ("ber", "snr") else (f"{across}=",)
    return ",".join(
        [
            name,
            *(part for part in options.split(",") if "=" in part and not part.startswith(varied)),
        ]
    )


def _label(ax: "Axes", across: str, rows: list[Row], measure: str) -> None:
    if across == "ber" and all(_place(row, across) > 0 for row in rows):
        ax.set_xscale("log")
    ax.set(xlabel=_LABELS[across], ylabel=measure)
    ax.legend(fontsize=9)
