"""Tables, plots and the headline."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.recall.contenders import CELLS, OURS, SCAN
from benchmarks.recall.sweep import TARGET, Point
from benchmarks.tables import table

_HEADER = (
    "index",
    "setting",
    "µs",
    "retention",
    "recall@10",
    "queries/s, 2 threads",
    "build, s",
    "bytes a function",
)


def best_of(points: Sequence[Point]) -> dict[str, Point]:
    """Each family's quickest point that reaches the target, or else its most faithful. The quickest first."""

    def rank(point: Point) -> tuple[float, bool, float]:
        return -min(point.retention, TARGET), point.batch_queries_a_second is None, point.microseconds

    best: dict[str, Point] = {}
    for point in sorted(points, key=rank):
        best.setdefault(point.family, point)
    return best


def summary(points: Sequence[Point]) -> str:
    def row(p: Point) -> list[object]:
        effort = f"effort {p.effort:,}" if p.effort else ""
        setting = ", ".join(filter(None, [p.variant, effort, f"{p.candidates} candidates"]))
        rate = f"{p.batch_queries_a_second:,.0f}" if p.batch_queries_a_second else ""
        sizes = f"{p.build_seconds:,.0f}", f"{p.bytes_a_function:,.0f}"
        return [p.family, setting, f"{p.microseconds:,.0f}", p.retention, p.recall_at_10, rate, *sizes]

    return table(_HEADER, map(row, best_of(points).values()))


def headline(results: Mapping[int, Sequence[Point]], size: int) -> dict[str, object]:
    best = best_of(results[size])
    ours = best[CELLS]
    peer = next(point for family, point in best.items() if family not in OURS)
    figures: dict[str, object] = {
        "size": size,
        "retention": round(ours.retention, 4),
        "microseconds": round(ours.microseconds, 1),
        "fastest_peer": f"{peer.family}: {peer.variant}",
        "peer_retention": round(peer.retention, 4),
        "peer_microseconds": round(peer.microseconds, 1),
        "speedup_over_fastest_peer": round(peer.microseconds / ours.microseconds, 2),
    }
    if SCAN in best:
        figures["speedup_over_own_scan"] = round(best[SCAN].microseconds / ours.microseconds, 1)
    if size // 10 in results:
        figures["cost_of_ten_times"] = round(
            ours.microseconds / best_of(results[size // 10])[CELLS].microseconds, 2
        )
    return figures


def plot(results: Mapping[int, Sequence[Point]], titles: Mapping[int, str], file: Path) -> None:
    figure = Figure((4.2 * len(results) + 2.5, 7), layout="constrained")
    grid = figure.subplots(2, len(results), squeeze=False, sharey=True)
    families = list(dict.fromkeys(point.family for points in results.values() for point in points))
    for column, (size, points) in enumerate(results.items()):
        for axes, quality in zip(grid[:, column], ("retention", "recall_at_10"), strict=True):
            for number, family in enumerate(families):
                frontier: list[tuple[float, float]] = []
                for taken, kept in sorted(
                    (p.microseconds, getattr(p, quality)) for p in points if p.family == family
                ):
                    if not frontier or kept > frontier[-1][0]:
                        frontier.append((kept, taken))
                if frontier:
                    axes.semilogy(
                        *zip(*frontier, strict=True), "o-", color=f"C{number}", markersize=3, label=family
                    )
            axes.set(xlabel=quality.replace("_at_", "@"), xlim=(0.8, 1.005))
            axes.grid(alpha=0.3)
        grid[0, column].axvline(TARGET, color="grey", linestyle=":")
        grid[0, column].set_title(titles[size], fontsize="medium")
    for axes in grid[:, 0]:
        axes.set_ylabel("µs a query")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")
    figure.savefig(file, dpi=80)
