"""The tables and the plot of corpus.py."""

from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from compressors import REFERENCE
from processes import MIB, print_table

_PER_FILE = [REFERENCE, "zstd-19", "zstd-19-long", "bzip3", "bsc", "mcm-m9", "zpaq-m5"]
_PER_FILE += ["nxb-1", "nxb-3", "nxb-6", "nxb-9"]
_PACE_SETTERS = ["bsc", "bzip3", REFERENCE, "mcm-m9", "ppmd-o6", "paq8px-8"]
_OURS, _THEIRS = "#c2410c", "#475569"


class Result(NamedTuple):
    compressor: str
    file: str
    length: int
    size: int
    compress_time: float
    decompress_time: float | None
    memory: int


class Summary(NamedTuple):
    name: str
    ratio: float  # geometric mean, over the files, of the size against the reference's
    total: int
    compress_speed: float  # MB/s
    decompress_speed: float | None
    memory: int

    @property
    def ours(self) -> bool:
        return self.name.startswith("nxb")


def print_report(results: list[Result], machine: str) -> None:
    table = _by_file(results)
    lengths = {file: next(iter(row.values())).length for file, row in table.items()}
    summaries = _summarise(table)
    print(f"{len(table)} files, {sum(lengths.values()):,} bytes; {machine}.\n")

    headings = ["Compressor", f"Size against {_baseline(results)}", "Total bytes"]
    headings += ["Compress MB/s", "Decompress MB/s", "Peak MiB"]
    print_table(headings, [_summary_row(summary) for summary in summaries])
    _print_speed_ratios(summaries)

    for level in (each for each in summaries if each.ours):
        for peer in (each for each in summaries if not each.ours):
            if peer.ratio < level.ratio and peer.compress_speed > level.compress_speed:
                print(f"{peer.name} is both smaller and faster to compress than {level.name}.\n")

    names = [summary.name for summary in summaries]
    if len(names) > len(_PER_FILE):
        names = [name for name in _PER_FILE if name in names]
    rows = []
    for file, row in table.items():
        best = min(row[name].size for name in names)
        sizes = [row[name].size for name in names]
        cells = [f"**{size:,}**" if size == best else f"{size:,}" for size in sizes]
        rows.append([file, f"{lengths[file]:,}", *cells])
    print_table(["File", "Bytes", *names], rows)


def _print_speed_ratios(summaries: list[Summary]) -> None:
    speeds = {summary.name: summary.compress_speed for summary in summaries}
    peers = [name for name in _PACE_SETTERS if name in speeds]
    earlier = ["earlier"] if any(name.startswith("earlier-") for name in speeds) else []
    rows = []
    for name in sorted(summary.name for summary in summaries if summary.ours):
        others = [*peers, *(name.replace("nxb", each) for each in earlier)]
        rows.append([name, *(f"{speeds[name] / speeds[other]:.2f}" for other in others)])
    print_table(["Times as fast to compress as", *peers, *earlier], rows)


def draw_plot(results: list[Result], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
    from matplotlib.transforms import Bbox

    summaries = _summarise(_by_file(results))
    levels = sorted((each for each in summaries if each.ours), key=lambda each: each.name)
    peers = [each for each in summaries if not each.ours]

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    for group, style, colour, label in (
        (levels, "o-", _OURS, "nxb, by level"),
        (peers, "s", _THEIRS, "peers"),
    ):
        speeds, ratios = [each.compress_speed for each in group], [each.ratio for each in group]
        axes.plot(speeds, ratios, style, color=colour, markersize=5, label=label)
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("Compression speed, MB/s of CPU time on one thread (faster →)")
    axes.set_ylabel(f"(← smaller) Size against {_baseline(results)}")
    axes.margins(0.08)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")

    figure.draw_without_rendering()
    points = axes.transData.transform([(each.compress_speed, each.ratio) for each in summaries])
    taken = [Bbox([point - 3, point + 3]) for point in points]
    for each in summaries:
        # Each label takes the first place round its point that is free of points and labels.
        for x, y in (1, -1), (1, 1), (-1, 1), (-1, -1):
            text = axes.annotate(
                each.name.removeprefix("nxb-"),
                (each.compress_speed, each.ratio),
                xytext=(5 * x, 3 * y),
                textcoords="offset points",
                ha="left" if x > 0 else "right",
                va="bottom" if y > 0 else "top",
                color=_OURS if each.ours else _THEIRS,
                fontsize=9,
            )
            box = text.get_window_extent()
            if not box.count_overlaps(taken) or (x, y) == (-1, -1):
                break
            text.remove()
        taken.append(box)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150, metadata={"Date": None} if path.suffix == ".svg" else None)


def _by_file(results: list[Result]) -> dict[str, dict[str, Result]]:
    """The files that every compressor has done, which after an interrupted run is not all."""
    table: dict[str, dict[str, Result]] = {}
    for result in results:
        table.setdefault(result.file, {})[result.compressor] = result
    names = {result.compressor for result in results}
    return {file: row for file, row in table.items() if set(row) == names}


def _baseline(results: list[Result]) -> str:
    return REFERENCE if any(each.compressor == REFERENCE for each in results) else "the original"


def _summarise(table: dict[str, dict[str, Result]]) -> list[Summary]:
    summaries = []
    for name in next(iter(table.values())):
        runs = [row[name] for row in table.values()]
        megabytes = sum(run.length for run in runs) / 1e6
        ratios = [
            row[name].size / (row[REFERENCE].size if REFERENCE in row else row[name].length)
            for row in table.values()
        ]
        back = [run.decompress_time for run in runs]
        summaries.append(
            Summary(
                name,
                geometric_mean(ratios),
                sum(run.size for run in runs),
                megabytes / sum(run.compress_time for run in runs),
                None if None in back else megabytes / sum(back),
                max(run.memory for run in runs),
            )
        )
    return sorted(summaries, key=lambda summary: summary.ratio)


def _summary_row(summary: Summary) -> list[str]:
    return [
        f"**{summary.name}**" if summary.ours else summary.name,
        f"{summary.ratio:.3f}",
        f"{summary.total:,}",
        _speed(summary.compress_speed),
        _speed(summary.decompress_speed),
        f"{summary.memory / MIB:.0f}",
    ]


def _speed(speed: float | None) -> str:
    if speed is None:
        return "not run"
    return f"{speed:.0f}" if speed >= 100 else f"{speed:#.3g}"
