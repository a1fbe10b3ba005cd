"""Train the static encoder on pairs and, given a teacher, on its vectors too."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy, normalize

from segseek.models.bags import Bags, TermRows
from segseek.models.devices import mixed_precision
from segseek.models.encoder import Document, Fields
from segseek.models.static import StaticEncoder
from segseek.search.query import parse_query
from segseek.terms import terms
from segseek_training.checkpoints import digest, run_epochs
from segseek_training.corpus.functions import Function
from segseek_training.evaluation.pool import Pool
from segseek_training.progress import report, track
from segseek_training.static.network import StaticNetwork, take
from segseek_training.static.rewrites import search_like
from segseek_training.static.teacher import Teacher, teaching_order
from segseek_training.static.terms import choose_terms

_NAME, _SUMMARY, _BODY, _CONTEXT = range(len(Fields._fields))
_INVERSE_TEMPERATURE = 20.0
_TERM_DROPOUT = 0.1
_TABLE_RATE, _WEIGHT_RATE = 1e-2, 3e-2
_WARM_UP_STEPS = 20
# How much imitating the teacher counts, beside telling pairs apart.
_IMITATE_DESCRIPTIONS, _IMITATE_REWRITES, _IMITATE_CODE = 2.0, 10.0, 10.0


@dataclass(frozen=True)
class StaticSettings:
    dimensions: int = 256
    epochs: int = 1
    patience: int = 2
    batch_size: int = 1024
    # How much the teacher reads, which is most of the time that training takes.
    taught_functions: int = 65_000
    taught_descriptions: int = 90_000
    taught_rewrites: int = 90_000
    seed: int = 0


def train_static(
    functions: Sequence[Function],
    blocks: Sequence[Function],
    valid: Sequence[Function],
    settings: StaticSettings,
    teacher: Teacher | None,
    work: Path,
) -> StaticEncoder:
    """`functions` are the training pairs, and `blocks` more pairs that are parts of functions."""
    torch.manual_seed(settings.seed)
    pairs = [*functions, *blocks]
    chosen = choose_terms(pairs, teacher.everyday_words() if teacher else ())
    stems = [term.stem for term in chosen]
    report(f"Static encoder: {len(pairs):,} pairs, {len(stems):,} terms")
    rows = TermRows(stems)
    queries = rows.bags(terms(pair.description) for pair in pairs)
    bare = _field_bags(rows, (pair.bare() for pair in track(pairs, "Splitting into terms")))

    start = normalize(torch.randn(len(stems), settings.dimensions))
    if teacher:
        sentences, rewrites, taught = lessons(functions, pairs, settings)
        documented = _field_bags(rows, (function.documented() for function in taught))
        described = rows.bags(map(terms, sentences))
        # The teacher reads the language that a query names. The encoder is never shown it.
        typed = rows.bags(terms(parse_query(rewrite).text) for rewrite in rewrites)
        words = [term.word for term in chosen]
        targets = teacher.targets(words, sentences, rewrites, taught, settings.dimensions)
        start, query_targets, typed_targets, code_targets = map(torch.from_numpy, vars(targets).values())
    counts = torch.tensor([term.functions for term in chosen])
    network = StaticNetwork(start, torch.log1p(len(pairs) / counts))
    optimizer = torch.optim.Adam(
        [{"params": [network.table]}, {"params": [network.log_weights, network.powers, network.gates]}],
        fused=True,
    )

    def loss_of(batch: Tensor) -> Tensor:
        query = network.query(take(queries, batch), _TERM_DROPOUT)
        # Snippets have no path, so half of the pairs go without theirs.
        context = network.read(_CONTEXT, take(bare[_CONTEXT], batch)) * (torch.rand(len(batch), 1) < 0.5)
        name = network.read(_NAME, take(bare[_NAME], batch))
        body = network.read(_BODY, take(bare[_BODY], batch), _TERM_DROPOUT)
        code = network.code({_NAME: name, _BODY: body, _CONTEXT: context})
        with mixed_precision(query.device):
            scores = query @ code.T
        loss = cross_entropy(_INVERSE_TEMPERATURE * scores.float(), torch.arange(len(batch)))
        if teacher:
            sample = torch.randint(len(code_targets), (len(batch) // 2 + 1,))
            whole = network.code(
                {f: network.read(f, take(documented[f], sample)) for f in (_NAME, _SUMMARY, _BODY)}
            )
            loss = loss - _IMITATE_CODE * _agreement(whole, code_targets[sample])
            for weight, bags, wanted in (
                (_IMITATE_DESCRIPTIONS, described, query_targets),
                (_IMITATE_REWRITES, typed, typed_targets),
            ):
                sample = torch.randint(len(wanted), (len(batch) // 2 + 1,))
                loss = loss - weight * _agreement(network.query(take(bags, sample)), wanted[sample])
        return loss

    def train_epoch(epoch: int) -> None:
        batches = torch.randperm(len(pairs)).split(settings.batch_size)
        for step, batch in enumerate(
            track(batches, f"Static encoder, epoch {epoch + 1}"), epoch * len(batches)
        ):
            share = min(
                (step + 1) / min(_WARM_UP_STEPS, len(batches)), 1 - step / (settings.epochs * len(batches))
            )
            for group, rate in zip(optimizer.param_groups, (_TABLE_RATE, _WEIGHT_RATE), strict=True):
                group["lr"] = share * rate
            optimizer.zero_grad()
            loss_of(batch).backward()
            network.hold_hashed_rows()
            optimizer.step()
        if not teacher:
            # A pair's summary is its query, so pairs alone cannot teach how to read one.
            network.log_weights.data[_SUMMARY] = network.log_weights.data[-1]

    descriptions, answers = [pair.description for pair in valid], [pair.bare() for pair in valid]

    def validate() -> float:
        encoder = network.export(stems)
        return Pool(encoder.encode_queries(descriptions), encoder.encode_code(answers)).exhaustive_mrr

    inputs = digest(settings, start.numpy(), *queries, *bare[_BODY], np.array(len(valid)))
    run_epochs(
        "Static encoder",
        network,
        optimizer,
        train_epoch,
        validate,
        epochs=settings.epochs,
        patience=settings.patience,
        seed=settings.seed,
        checkpoint=work / f"static-{inputs}.pt",
    )
    return network.export(stems)


def lessons(
    functions: Sequence[Function], pairs: Sequence[Function], settings: StaticSettings
) -> tuple[list[str], list[str], list[Function]]:
    """Descriptions, search-like rewrites of descriptions, and functions, for the teacher to read."""
    ordered = teaching_order(pairs)
    # Taken from different pairs where there are enough, so that the teacher speaks to more of them.
    sentences = ordered[: settings.taught_rewrites + settings.taught_descriptions][
        -settings.taught_descriptions :
    ]
    return (
        [pair.description for pair in sentences],
        [
            search_like(pair.description, pair.symbol, pair.language)
            for pair in ordered[: settings.taught_rewrites]
        ],
        teaching_order(functions)[: settings.taught_functions],
    )


def _agreement(vectors: Tensor, targets: Tensor) -> Tensor:
    return (vectors * targets).sum(dim=1).mean()


def _field_bags(rows: TermRows, documents: Iterable[Document]) -> list[Bags]:
    fields = [document.fields for document in documents]
    return [rows.bags(each[field] for each in fields) for field in range(len(Fields._fields))]
