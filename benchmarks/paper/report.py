"""Write the results as tables and plots."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.paper.quality import RELAXING, Scores
from benchmarks.paper.speed import PAPER_SCAN
from benchmarks.tables import table
from segseek_training.hashing.losses import LOSSES

VARIANTS = [f"{stage}_{relaxing}" for relaxing in RELAXING for stage in ("NA", "A")]
_WAYS = {
    "scan": "Hamming scan",
    "A_BR": "tables, paper",
    "NA_default": "tables, default, initial heads",
    "A_default": "tables, default, iterated heads",
}


@dataclass
class Results:
    about: str
    sizes: tuple[int, ...]
    # By setting, such as "python, 256 bits", and then by method.
    quality: dict[str, dict[str, Scores]] = field(default_factory=dict)
    microseconds: dict[str, dict[str, list[float]]] = field(default_factory=dict)


def _by_setting(results: Results, rows: Iterable[tuple[str, str]], names: tuple[str, ...]) -> str:
    def cell(scores: Scores | None) -> str:
        return " / ".join(f"{scores[name]:.3f}" for name in names) if scores else ""

    lines = [[label, *(cell(found.get(key)) for found in results.quality.values())] for label, key in rows]
    return table([" / ".join(names), *results.quality], lines)


def _times(results: Results, times: dict[str, list[float]]) -> str:
    def cells(name: str) -> list[str]:
        saved = [
            f" ({1 - t / scan:.1%} less)" for t, scan in zip(times[name], times[PAPER_SCAN], strict=True)
        ]
        return [
            f"{t:,.0f}{less * name.startswith('tables')}" for t, less in zip(times[name], saved, strict=True)
        ]

    return table(
        ["µs a query", *(f"{size:,}" for size in results.sizes)], [[name, *cells(name)] for name in times]
    )


def write_tables(results: Results, folder: Path) -> str:
    plain = [(name, name) for name in ("exhaustive", "BM25", "TF-IDF", "LSH", "rotation, tables, default")]
    hashed = [(f"{loss}, {label}", f"{loss} {key}") for loss in LOSSES for key, label in _WAYS.items()]
    ablation = [(f"{loss} {variant}",) * 2 for loss in LOSSES for variant in VARIANTS]
    bits = [(loss, f"{loss} bits") for loss in LOSSES]
    widths = [
        (f"{width} bits, {way}", f"width {width} {way}")
        for way in ("paper", "default")
        for width in (8, 16, 32)
    ]
    sections = {
        **{
            f"Recall time, {setting}": _times(results, times)
            for setting, times in results.microseconds.items()
        },
        "Quality after the rerank": _by_setting(results, plain + hashed, ("r@1", "mrr", "ndcg@10")),
        "Retention": _by_setting(results, plain + hashed, ("retention",)),
        "Ablation": _by_setting(results, ablation, ("r@1", "mrr", "ndcg@10")),
        "Ablation, as retention": _by_setting(results, ablation, ("retention",)),
        "Relaxed bits": _by_setting(
            results, bits, ("repair, code", "repair, query", "relaxed on both sides")
        ),
        "Overlap with Hamming recall": _by_setting(results, bits, ("overlap, paper", "overlap, default")),
        "Segment width (coshc)": _by_setting(results, widths, ("retention",)),
    }
    text = "\n\n".join([results.about, *(f"## {title}\n\n{body}" for title, body in sections.items())]) + "\n"
    (folder / "tables.md").write_text(text, encoding="utf-8")
    return text


def write_plots(results: Results, folder: Path) -> None:
    figure = Figure((12, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    setting, times = next(item for item in results.microseconds.items() if "256" in item[0])
    for name, values in times.items():
        left.loglog(results.sizes, values, "o-", label=name)
    left.set(title=f"Recall time: {setting}", xlabel="functions", ylabel="µs a query")
    left.set_xticks(results.sizes, [f"{size // 1000}k" for size in results.sizes])
    left.set_xticks([], minor=True)
    left.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    variants = [*VARIANTS, "NA_default", "A_default"]
    for number, loss in enumerate(LOSSES):
        heights = [results.quality[setting][f"{loss} {variant}"]["retention"] for variant in variants]
        right.bar([at + 0.2 * number - 0.3 for at in range(len(variants))], heights, 0.2, label=loss)
    right.set(title=f"Retention: {setting}", ylabel="MRR over exhaustive MRR")
    right.set_xticks(range(len(variants)), variants, rotation=45)
    right.legend(fontsize="small")
    figure.savefig(folder / "paper.png", dpi=90)
