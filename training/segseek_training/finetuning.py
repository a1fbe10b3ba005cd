"""Fine-tune a transformer dual encoder contrastively, with the rest of the batch as negatives."""

from collections.abc import Sequence
from pathlib import Path

import torch
from torch.nn.functional import cross_entropy

from segseek.models.devices import mixed_precision
from segseek.models.transformer.dual import TransformerEncoder
from segseek_training.checkpoints import digest, run_epochs
from segseek_training.corpus.functions import Function
from segseek_training.evaluation.pool import Pool
from segseek_training.progress import track

_BATCH = 32
_QUERY_TOKENS, _CODE_TOKENS = 128, 256
_INVERSE_TEMPERATURE = 20.0
_VALIDATION_PAIRS = 1000


def finetune(
    encoder: TransformerEncoder,
    train: Sequence[Function],
    valid: Sequence[Function],
    *,
    epochs: int,
    patience: int,
    seed: int,
    work: Path,
    learning_rate: float,
) -> None:
    """Changes the encoder's weights in place. It must have been loaded at full precision."""
    towers = torch.nn.ModuleList(encoder.towers)
    optimizer = torch.optim.AdamW(towers.parameters(), learning_rate)
    query_tower, code_tower = encoder.query_tower, encoder.code_tower
    query_prompt, code_prompt = query_tower.recipe.query_prompt, code_tower.recipe.code_prompt
    valid = valid[:: max(1, len(valid) // _VALIDATION_PAIRS)]

    def train_epoch(epoch: int) -> None:
        for rows in track(torch.randperm(len(train)).split(_BATCH), f"Fine-tuning, epoch {epoch + 1}"):
            batch = [train[row] for row in rows.tolist()]
            with mixed_precision(query_tower.device):
                queries = query_tower(
                    query_tower.tokenize([p.description for p in batch], query_prompt, _QUERY_TOKENS),
                    query_prompt,
                )
                code = code_tower(
                    code_tower.tokenize([p.code for p in batch], code_prompt, _CODE_TOKENS), code_prompt
                )
            scores = _INVERSE_TEMPERATURE * queries.float() @ code.float().T
            optimizer.zero_grad()
            cross_entropy(scores, torch.arange(len(batch), device=scores.device)).backward()
            torch.nn.utils.clip_grad_norm_(towers.parameters(), 1.0)
            optimizer.step()

    def validate() -> float:
        queries = encoder.encode_queries([pair.description for pair in valid])
        return Pool(queries, encoder.encode_code([pair.bare() for pair in valid])).exhaustive_mrr

    inputs = digest(encoder.fingerprint, learning_rate, seed, *train)
    run_epochs(
        "Transformer",
        towers,
        optimizer,
        train_epoch,
        validate,
        epochs=epochs,
        patience=patience,
        seed=seed,
        checkpoint=work / f"transformer-{inputs}.pt",
    )
