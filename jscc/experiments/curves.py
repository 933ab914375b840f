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
    points = _points(rows, across)
    if not (shared := set.intersection(*map(set, points.values()))):
        raise InputError("no picture has results at every point, so their means would not compare")

    def figures(row: Row) -> list[float]:
        values = (row[name] for name in (y, "psnr_low", "psnr_high"))
        return [_place(row, across), *(np.nan if v is None else min(v, _EXACT) for v in values)]

    ax, lines = new_axes(ax), defaultdict(list)
    for (label, _), by_picture in points.items():
        lines[label].append(np.mean([figures(by_picture[name]) for name in shared], axis=0))
    for label, found in lines.items():
        places, middle, low, high = np.array(sorted(map(tuple, found))).T
        (line,) = ax.plot(places, middle, "--" if label.endswith("(bound)") else ".-", label=label)
        if y == "psnr":
            ax.vlines(places, low, high, color=line.get_color(), alpha=0.35)
    if y == "psnr":  # the intervals reach far down, and may leave the plot
        middles = np.concatenate([np.array(found)[:, 1] for found in lines.values()])
        ax.set_ylim(max(ax.get_ylim()[0], middles.min() - 2), None)
    _label(ax, across, rows, _LABELS[y])
    title = f"Mean over {len(shared)} pictures" if len(shared) > 1 else shared.pop()[0]
    ax.set_title(title, parse_math=False)
    return ax


def error_rates(results: Results, *, x: Across | None = None, ax: "Axes | None" = None) -> "Axes":
    """The block error rates of `sweep_codes` with their intervals, and dotted, the bit error rates."""
    rows, ax = _rows(results, "code"), new_axes(ax)
    across, lines = x or _what_varies(rows), defaultdict(list)
    names = ("block_error_rate", "block_error_low", "block_error_high", "bit_error_rate")
    several_kinds = len({_kind(row, across) for row in rows}) > 1
    for row in rows:
        label = f"{row['code']}, {_kind(row, across)}" if several_kinds else row["code"]
        lines[label].append((_place(row, across), *(row[name] for name in names)))
    for label, found in lines.items():
        places, blocks, low, high, bits = np.array(sorted(found)).T
        (line,) = ax.plot(places, np.where(blocks > 0, blocks, np.nan), ".-", label=label)
        ax.plot(places, np.where(bits > 0, bits, np.nan), ":", color=line.get_color())
        bottoms = np.where(low > 0, low, high / 10)
        ax.vlines(places, bottoms, high, color=line.get_color(), alpha=0.35)
    ax.set_yscale("log")
    _label(ax, across, rows, "Block error rate (dotted: bit error rate)")
    return ax


def _points(rows: list[Row], across: str) -> dict[tuple[str, str], dict[tuple[str, str], Row]]:
    """By line and place on the axis, each picture's row. A line's label holds what else varies."""
    by_rate = across in ("bpp", "ratio")
    place, other = ("budget", "channel") if by_rate else ("channel", "budget")
    varied = {name for name in ("design", other) if len({row[name] for row in rows}) > 1}
    several_kinds = not by_rate and len({_kind(row, across) for row in rows}) > 1
    points: dict[tuple[str, str], dict[tuple[str, str], Row]] = defaultdict(dict)
    for row in rows:
        parts = [row["scheme"]]
        if "design" in varied and row["design"]:
            parts.append(f"for {row['design']}")
        if other in varied and row[other]:
            parts.append(row[other])
        if several_kinds:
            parts.append(_kind(row, across))
        label = ", ".join(parts) + (" (bound)" if row["bound"] else "")
        points[label, row[place]][row["image"], row["image_id"]] = row
    return points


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
        weights, cases = zip(*channels.parse(row["channel"]).cases(), strict=True)
        name = "error_rate" if across == "ber" else across
        values = [getattr(case, name, None) for case in cases]
        value = None if None in values else np.average(np.array(values), weights=weights)
    else:
        raise InputError(unknown_name("axis", across, ("ber", "snr", "loss", "bpp", "ratio")))
    if value is None:
        raise InputError(f"the results on {row['channel']} have no {across} to plot against")
    return float(value)


def _kind(row: Row, across: str) -> str:
    """The channel without the parameter that is on the axis."""
    name, _, options = row["channel"].partition(":")
    varied = ("ber=", "snr=") if across in ("ber", "snr") else (f"{across}=",)
    kept = [part for part in options.split(",") if "=" in part and not part.startswith(varied)]
    return ",".join([name, *kept])


def _label(ax: "Axes", across: str, rows: list[Row], measure: str) -> None:
    if across == "ber" and all(_place(row, across) > 0 for row in rows):
        ax.set_xscale("log")
    ax.set(xlabel=_LABELS[across], ylabel=measure)
    ax.legend(fontsize=9)
