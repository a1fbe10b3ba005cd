"""Early stopping and resuming, shared by every stage of training."""

import copy
import hashlib
from collections.abc import Callable
from pathlib import Path

import torch
from torch import nn

from segseek_training.progress import report


def digest(*parts: object) -> str:
    """Names a stage's files after its inputs, so that a changed run never resumes from an old one."""
    combined = hashlib.sha256()
    for part in parts:
        combined.update(part.tobytes() if hasattr(part, "tobytes") else repr(part).encode(errors="replace"))
    return combined.hexdigest()[:16]


def run_epochs(
    name: str,
    model: nn.Module,
    optimizer: torch.optim.Optimizer,
    train_epoch: Callable[[int], None],
    validate: Callable[[], float],
    *,
    epochs: int,
    patience: int,
    seed: int,
    checkpoint: Path | None,
) -> float:
    """Leaves `model` as it was after its best epoch, and returns that epoch's score.

    Torch is seeded afresh for each epoch, so a resumed run equals an uninterrupted one.
    """
    best, best_weights, best_epoch, first = float("-inf"), model.state_dict(), -1, 0
    if checkpoint is not None and checkpoint.exists():
        saved = torch.load(checkpoint, map_location="cpu", weights_only=True)
        model.load_state_dict(saved["weights"])
        optimizer.load_state_dict(saved["optimizer"])
        best, best_weights, best_epoch, first = saved["progress"]
        report(f"{name}: resuming after epoch {first}")

    for epoch in range(first, epochs):
        if epoch - best_epoch > patience:
            report(f"{name}: no gain since epoch {best_epoch + 1}, stopping")
            break
        torch.manual_seed(seed * 100_003 + epoch)
        model.train()
        train_epoch(epoch)
        model.eval()
        with torch.no_grad():
            score = validate()
        if score > best:
            best, best_weights, best_epoch = score, copy.deepcopy(model.state_dict()), epoch
        if checkpoint is not None:
            progress = (best, best_weights, best_epoch, epoch + 1)
            partial = checkpoint.with_suffix(".partial")
            checkpoint.parent.mkdir(parents=True, exist_ok=True)
            torch.save(
                {"weights": model.state_dict(), "optimizer": optimizer.state_dict(), "progress": progress},
                partial,
            )
            partial.replace(checkpoint)
        report(f"{name}: epoch {epoch + 1} of {epochs}, validation {score:.4f}")
    model.load_state_dict(best_weights)
    model.eval()
    return best
