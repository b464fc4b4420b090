"""Makes the paper's Figs. 2 to 6 and the headline plot."""

import dataclasses
import itertools
import os
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _outputs
from . import _efficiency, _plot, _summary
from ._experiments import CHANNELS, PACKETS, PAPER_ALPHA, RIVALS, SNR_DB, experiments, share_for
from ._result import FilePath, Point, Result
from ._sweep import run

TITLES = {
    "2": "Fig. 2. Spectral efficiency by the paper's formulas: N=138, 6 non-zeros",
    "3": "Fig. 3. Power allocation: (1,3,1), N=2100, M=96",
    "4": "Fig. 4. Schemes: 30 bits on 80 subcarriers",
    "5": "Fig. 5. Block length and singles: Kb=1, N=2100, M=80, alpha 0.64",
    "6": "Fig. 6. Decoders: (1,2,1), N=262, M=80, alpha 0.64",
    "headline": "30 bits on 80 subcarriers, channel known",
}
FULL = {"errors": 100, "packets": 2e6, "min_bler": 1e-5}
QUICK = {"errors": 50, "packets": 1e5, "min_bler": 3e-4}

TWO_ROWS = ("3", "5")  # one for each reading of the paper

Curves = list[tuple[str, list[Point]]]
Panels = dict[str, Curves]  # by title, row by row


def reproduce(
    folder: FilePath,
    *,
    full: bool = False,
    figures: Iterable[int | str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> str:
    """Write result files to `folder`/data and pictures to `folder`/images; return a summary.

    The quick form goes down to a BLER of about 3e-4, and the full form to 1e-5. Both resume from
    the files that are there. `figures` chooses among 2 to 6 and "headline". The other arguments
    are as for `run`.
    """
    if isinstance(figures, int | str):
        figures = [figures]
    chosen = list(TITLES) if figures is None else [str(figure) for figure in figures]
    check(folder, chosen, workers, scheduler)
    for part in ("data", "images"):
        Path(folder, part).mkdir(parents=True, exist_ok=True)

    def measure(name: str, channel: str) -> Iterator[Result]:
        for sweep in _sweeps(folder, name, channel, full):
            yield _run(**sweep, workers=workers, scheduler=scheduler, progress=progress)

    lines = []
    for name in chosen:
        lines += textwrap.wrap(TITLES[name], 80)
        if name == "2":
            figure = _draw_efficiency()
            lines += map(_summary.efficiency_line, _efficiency.SHAPES)
        else:
            shown = _panels(name, {channel: list(measure(name, channel)) for channel in CHANNELS})
            figure = _draw_rates(name, shown)
            lines += _describe(name, shown)
        figure.suptitle(TITLES[name])
        _plot.save(figure, _picture(folder, name))
    return "\n".join(lines)


def check(folder: FilePath, figures: list[str], workers: int | None, scheduler: str | None) -> None:
    """Raises what would stop these figures halfway. It writes nothing."""
    for name in figures:
        if name not in TITLES:
            raise ValueError(f"figures must be among {', '.join(TITLES)}, not {name!r}")
    for part in (Path(folder), Path(folder, "data"), Path(folder, "images")):
        if os.path.lexists(part) and not part.is_dir():
            raise ValueError(f"cannot write into {part}: it is not a folder")
    sweeps = {
        sweep["out"]: sweep
        for name, channel in itertools.product(figures, CHANNELS)
        if name != "2"
        for sweep in _sweeps(folder, name, channel, full=False)
    }
    files = [*sweeps, *{_picture(folder, name) for name in figures}]
    _outputs.check(writes=[path for path in files if path.parent.exists()])
    for path, sweep in sweeps.items():
        if path.exists():
            _run(**sweep, workers=1, _check_only=True)
    for sweep in list(sweeps.values())[:1]:
        del sweep["out"]  # its folder may not be there yet
        _run(**sweep, workers=workers, scheduler=scheduler, _check_only=True)


def _run(**arguments: Any) -> Result:
    with warnings.catch_warnings():  # Fig. 3 is about such pairs
        warnings.filterwarnings("ignore", "the decoder .* does not suit")
        return run(**arguments)


def _sweeps(folder: FilePath, figure: str, channel: str, full: bool) -> Iterator[dict[str, Any]]:
    """The arguments of `run` for each sweep that a figure shows in a channel."""
    for experiment in experiments(figure, channel):
        arguments: dict[str, Any] = FULL | {"snr_db": SNR_DB[channel]} | experiment.arguments
        arguments["packets"] = PACKETS.get(experiment.name, arguments["packets"])
        if not full:
            floor = arguments["min_bler"] and max(arguments["min_bler"], QUICK["min_bler"])
            arguments |= QUICK | {"min_bler": floor}
        yield arguments | {
            "scheme": experiment.scheme,
            "channel": channel,
            "out": Path(folder, "data", f"{experiment.name}-{channel}.json"),
            "label": experiment.label,
        }


def _picture(folder: FilePath, figure: str) -> Path:
    return Path(folder, "images", f"fig{figure}.png" if figure.isdigit() else f"{figure}.png")


def _panels(name: str, results: dict[str, list[Result]]) -> Panels:
    if name not in TWO_ROWS:
        return {CHANNELS[channel]: _curves(name, found) for channel, found in results.items()}
    return {
        f"{CHANNELS[channel]}, {found[row].label}": _curves(name, [found[row]])
        for row in range(2)
        for channel, found in results.items()
    }


def _curves(name: str, results: list[Result]) -> Curves:
    x = "alpha" if name == "3" else "snr_db"
    found = [curve for result in results for curve in _plot.curves(result, x)]
    if name == "3":
        if results[0].settings["decoder"]["algorithm"] == "list":
            found = [(label, [*map(_by_share, points)]) for label, points in found]
        return [(f"SNR {points[0].snr_db:g} dB", points) for _, points in found]
    if name == "5":
        label = "L={block_len}, Ks={singles}: {bits} bits"
        return [
            (label.format(**points[0].vary, bits=points[0].bits), points) for _, points in found
        ]
    if name == "headline":
        rivals = {label: points for label, points in found if label in RIVALS.values()}
        best = _summary.most_sensitive(rivals)
        others = [curve for curve in found if curve[0] not in rivals]
        return [*others, (f"{best}, the best of the paper's five", rivals[best])]
    return found


def _by_share(point: Point) -> Point:
    return dataclasses.replace(point, vary={"alpha": share_for(point.vary["alpha"])})


def _describe(name: str, shown: Panels) -> Iterator[str]:
    for title, curves in shown.items():
        yield f" {title}"
        if name != "3":
            yield _summary.CURVE_HEADING
        for label, points in curves:
            if name == "3":
                yield from _summary.alpha_lines(label, points, PAPER_ALPHA)
            else:
                yield from _summary.curve_lines(label, points)


def _draw_rates(name: str, shown: Panels) -> Any:
    figure, panels = _plot.new_figure(len(CHANNELS), len(shown) // len(CHANNELS))
    x = "alpha" if name == "3" else "snr_db"
    styles: dict[str, int] = {}
    for axes, curves in zip(panels, shown.values(), strict=True):
        for label, points in curves:
            _plot.draw_curve(axes, x, points, label, styles.setdefault(label, len(styles)))
        if name == "3":
            axes.axvline(PAPER_ALPHA, color="black", ls=":", label="The paper's best alpha")
    for axes, title in zip(panels, shown, strict=True):
        _plot.finish(axes, x, title)
        axes.set_ylim(bottom=max(1e-6, axes.get_ylim()[0]))
    if name == "headline":
        _plot.draw_bounds(panels[0], x, [_plot.Bound(30, 80)])
        panels[0].set_xlim(-4.3, 7.3)
        panels[1].set_xlim(-2.3, 10.3)
    _plot.legend(figure, *panels)
    return figure


def _draw_efficiency() -> Any:
    figure, (axes,) = _plot.new_figure(1)
    width = 0.8 / len(_efficiency.QAM)
    names = ["SSC", *("({},{},{})".format(*shape) for shape in _efficiency.SHAPES)]
    for style, (qam, label) in enumerate(_efficiency.QAM.items()):
        heights = [_efficiency.ssc(qam), *(_efficiency.dm_svc(s, qam) for s in _efficiency.SHAPES)]
        at = np.arange(len(names)) + (style + 0.5) * width - 0.4
        bars = axes.bar(at, heights, width, color=_plot.look(style)["color"], label=label)
        axes.bar_label(bars, [f"{height / heights[0]:.2f}" for height in heights], fontsize=9)
    axes.set_xticks(range(len(names)), names)
    axes.set(
        xlabel="SSC, and DM-SVC with (Kb, L, Ks). The numbers are ratios to SSC.",
        ylabel="Bits per subcarrier",
    )
    _plot.legend(figure, axes)
    return figure
