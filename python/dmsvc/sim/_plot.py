"""Draws results with their intervals and the sphere-packing bound."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import _outputs
from ._bound import MAX_BITS, sphere_packing
from ._result import FilePath, Point, Result

FORMATS = (".png", ".svg", ".pdf")
LEVELS = {"snr_db": "SNR", "ebn0_db": "Eb/N0"}
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F3C8D", "#777777"),
    *("#8C510A", "#001F5B", "#A6C100"),
)
MARKERS = "os^DPX*<>"  # "v" marks an upper bound
_KEEP = "\0"  # before a name that starts with _, which Matplotlib would leave out of a legend


class Bound(NamedTuple):
    """A sphere-packing bound, and the curve that it is for, unless it is for all."""

    bits: int
    m: int
    curve: str = ""
    style: int | None = None


def plot(
    results: Result | FilePath | Iterable[Result | FilePath],
    out: FilePath,
    *,
    x: str | None = None,
    bound: bool = True,
    title: str | None = None,
) -> None:
    """Overlay results, or their files, in one PNG, SVG or PDF.

    `x` is "snr_db", "ebn0_db" or a varied parameter; by default, what the first result swept.
    Over "load" there is a second panel, with the throughput, and the bound is plain ALOHA.
    """
    listed = [results] if isinstance(results, Result | str | PathLike) else list(results)
    _outputs.check([Path(item) for item in listed if not isinstance(item, Result)], [Path(out)])
    loaded = [item if isinstance(item, Result) else Result.load(item) for item in listed]
    if not loaded:
        raise ValueError("there is no result to plot")
    x = x or _default_x(loaded)
    shown = [(result, *curve) for result in loaded for curve in curves(result, x)]
    if x == "load" and all(points[0].load for _, _, points in shown):
        save(_load_figure([curve[1:] for curve in shown], bound, title), out)
        return
    figure, (axes,) = new_figure(1)
    bounded: list[Bound] = []
    for style, (result, name, points) in enumerate(shown):
        draw_curve(axes, x, points, name, style)
        bits, m = points[0].bits, points[0].m
        if "antennas" not in result.settings.get("channel", {}) and bits <= min(MAX_BITS, 8 * m):
            bounded.append(Bound(bits, m, name, style))
    links = [result.settings.get("link") is not None for result in loaded]
    if bound and x in LEVELS:
        same = len(bounded) == len(shown) and len({each[:2] for each in bounded}) == 1
        draw_bounds(axes, x, [Bound(*bounded[0][:2])] if same else bounded)
    finish(axes, x, title)
    if all(links):
        axes.set_ylabel("Packets missed, rejected or wrong")
        axes.set_xlabel("Link " + axes.get_xlabel() if x == "ebn0_db" else x)
    legend(figure, axes)
    save(figure, out)


def curves(result: Result, x: str) -> Iterator[tuple[str, list[Point]]]:
    """Split a result into named curves along `x`."""
    groups: dict[str, list[Point]] = {}
    for point in result.points:
        if position(point, x) is None:
            known = [name for name in [*LEVELS, *point.vary] if position(point, name) is not None]
            raise ValueError(f"x must be one of {', '.join(known)} for {result.label!r}, not {x!r}")
        words = [f"{name}={value}" for name, value in point.vary.items() if name != x]
        if x not in LEVELS:
            words.append(f"{LEVELS[result.axis]} {position(point, result.axis):g} dB")
        if point.packets and position(point, x) != math.inf:
            groups.setdefault(", ".join([result.label, *words]), []).append(point)
    if not groups:
        raise ValueError(f"{result.label!r} has no measured point at a finite {x}")
    for name, points in groups.items():
        yield name, sorted(points, key=lambda point: position(point, x))


def position(point: Point, x: str) -> Any:
    """The point's level or varied parameter of that name; None if it has none."""
    return getattr(point, x) if x in LEVELS else point.vary.get(x)


def new_figure(panels: int, rows: int = 1, same_scale: bool = True) -> tuple[Any, Any]:
    """A figure and its axes, row by row. It needs no display."""
    from matplotlib.figure import Figure  # slow to import, and a sweep does without it

    figure = Figure(figsize=(2.8 + 4.2 * panels, 4.4 * rows), layout="constrained")
    sharey: Any = "row" if same_scale else False
    return figure, figure.subplots(rows, panels, sharey=sharey, squeeze=False).ravel()


def look(style: int) -> dict[str, Any]:
    """The colour and marker of curve number `style`."""
    return {"color": COLOURS[style % len(COLOURS)], "marker": MARKERS[style % len(MARKERS)]}


def draw_curve(axes: Any, x: str, points: Sequence[Point], name: str, style: int) -> None:
    """Rates with their 95% intervals; a hollow triangle at the upper limit where no error came."""
    seen = [point for point in points if point.errors]
    clean = [point for point in points if not point.errors]
    at, rates = [position(point, x) for point in seen], [point.bler for point in seen]
    colour = look(style)["color"]
    label = _KEEP * name.startswith("_") + _literal(name)
    axes.plot(at, rates, label=label, ms=4.5, lw=1.4, **look(style))
    lows, highs = np.reshape([point.interval for point in seen], (-1, 2)).T
    axes.vlines(at, lows, highs, color=colour, lw=1)
    limits = [point.interval[1] for point in clean]
    axes.plot([position(point, x) for point in clean], limits, "v", color=colour, mfc="none")


def draw_bounds(axes: Any, x: str, bounds: Sequence[Bound]) -> None:
    """Dashed lines, over the rates that the axes show already. Equal ones take turns by dash."""
    axes.set_yscale("log")
    bottom, top = axes.get_ylim()
    ebn0_db = np.arange(-10, 40, 0.1)
    for bits, m in sorted({bound[:2] for bound in bounds}):
        rates = sphere_packing(bits, m, ebn0_db)
        at = ebn0_db - (10 * math.log10(m / bits) if x == "snr_db" else 0)
        shown = (rates > bottom / 3) & (rates < min(top * 1.5, 0.5))
        sharing = [bound for bound in bounds if bound[:2] == (bits, m)]
        for turn, (_, _, curve, style) in enumerate(sharing):
            name = f"Sphere-packing bound, AWGN, {bits} bits, m={m}"
            axes.plot(
                at[shown],
                rates[shown],
                ls=(6 * turn, (4, 6 * len(sharing) - 4)),
                lw=1.2,
                color="black" if style is None else look(style)["color"],
                label=name if style is None else f"{name}, for {_literal(curve)}",
            )
    axes.set_ylim(bottom, top)


def finish(axes: Any, x: str, title: str | None) -> None:
    """Scale, grid and names."""
    axes.set_yscale("log")
    axes.set_ylim(top=min(1, axes.get_ylim()[1]))
    axes.grid(which="major", color="0.82")
    axes.grid(which="minor", color="0.94")
    axes.set_axisbelow(True)
    names = {"snr_db": "SNR per subcarrier (dB)", "ebn0_db": "Eb/N0 (dB)"}
    axes.set(xlabel=names.get(x, _literal(x)), ylabel="Block error rate")
    axes.set_title(_literal(title or ""))
    if not axes.get_subplotspec().is_first_col():
        axes.set_ylabel("")


def legend(figure: Any, *panels: Any) -> None:
    """One legend for all panels, below them, where it hides no curve."""
    handles: list[Any] = []
    names: list[str] = []
    for axes in panels:
        earlier = set(names)
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
            if name not in earlier:
                handles.append(handle)
                names.append(name)
    width = figure.get_figwidth()
    columns = max(1, min(len(names), int(width / (0.6 + 0.068 * max(map(len, names))))))
    height = 0.15 + 0.21 * math.ceil(len(names) / columns)
    figure.set_figheight(figure.get_figheight() + height)
    share = height / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
    box = figure.legend(handles, names, loc="lower center", ncol=columns, frameon=False, fontsize=9)
    for text in box.get_texts():
        text.set_text(text.get_text().removeprefix(_KEEP))


def save(figure: Any, out: FilePath) -> None:
    """Write the figure in the format that the file's name ends in."""
    if Path(out).suffix.lower() not in FORMATS:
        raise ValueError(f"the picture's name must end in {', '.join(FORMATS)}, not {str(out)!r}")
    with _outputs.Draft(Path(out)) as draft:
        figure.savefig(draft.file, format=Path(out).suffix[1:].lower(), dpi=110)


def _load_figure(shown: Sequence[tuple[str, list[Point]]], aloha: bool, title: str | None) -> Any:
    """Loss and throughput, side by side."""
    figure, (loss, carried) = new_figure(2, same_scale=False)
    for style, (name, points) in enumerate(shown):
        draw_curve(loss, "load", points, name, style)
        loads = np.array([point.load for point in points])
        carried.plot(loads, [point.throughput for point in points], ms=4.5, lw=1.4, **look(style))
        highs, lows = loads * (1 - np.transpose([point.interval for point in points]))
        carried.vlines(loads, lows, highs, color=look(style)["color"], lw=1)
    if aloha:
        # A burst gets through if no other starts within one length before or after it.
        swept = [position(point, "load") for _, points in shown for point in points]
        loads = np.geomspace(min(swept) / 2, max(swept) * 1.05, 200)
        through = np.exp(-2 * loads)
        loss.plot(loads, 1 - through, "k--", lw=1.2, label="Plain ALOHA: any overlap is a loss")
        carried.plot(loads, loads * through, "k--", lw=1.2)
    finish(loss, "load", None)
    loss.set_ylabel("Bursts missed, rejected or wrong")
    carried.set(ylabel="Throughput (bursts delivered per burst length)", ylim=(0, None))
    carried.grid(color="0.82")
    carried.set_axisbelow(True)
    for axes in (loss, carried):
        axes.set(xlabel="Load (bursts sent per burst length)", xlim=(0, None))
    legend(figure, loss)
    loss.set_title(_literal(title or ""), loc="left")
    return figure


def _literal(text: str) -> str:
    """A user's text, such that Matplotlib draws it as it is, and not as mathematics."""
    controls = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]"
    shown = re.sub(controls, lambda found: found[0].encode("unicode_escape").decode(), text)
    return shown.replace("$", r"\$")


def _default_x(results: Sequence[Result]) -> str:
    first = results[0]
    if len({point.load for point in first.points} - {None}) > 1:
        return "load"
    if len({position(point, first.axis) for point in first.points}) == 1 and first.points[0].vary:
        return next(iter(first.points[0].vary))
    return "ebn0_db" if any(result.settings.get("link") for result in results) else first.axis
