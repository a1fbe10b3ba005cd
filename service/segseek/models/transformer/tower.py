"""One transformer, from text to a unit vector."""

import hashlib
import json
import shutil
import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
import transformers
from safetensors.torch import load_file, save_file
from torch import Tensor, nn

from segseek.arrays import Floats
from segseek.errors import ModelError
from segseek.models.devices import best_device, has_fast_bfloat16
from segseek.models.transformer.locate import weight_files
from segseek.models.transformer.recipe import read_json, read_recipe

_CPU_BATCH_TOKENS = 2048
_GPU_BATCH_TOKENS = 16384
# UniXcoder is told which of its modes to run in by a token after the first.
_ENCODER_MODE = "<encoder-only>"


class Tower(nn.Module):
    def __init__(
        self, folder: Path, *, trust_remote_code: bool = False, full_precision: bool = False
    ) -> None:
        super().__init__()
        self.folder = folder
        self.recipe = read_recipe(folder)
        self._load(folder / self.recipe.transformer, trust_remote_code)
        self.steps = nn.ModuleList(
            nn.Identity() if step is None else _load_projection(folder / step) for step in self.recipe.steps
        )
        self.device = best_device()
        fast = not full_precision and has_fast_bfloat16(self.device)
        self.transformer.to(torch.bfloat16 if fast else torch.float32)
        self.to(self.device).eval()
        self.max_length = self._length_limit()
        mode = self.tokenizer.get_vocab().get(_ENCODER_MODE)
        self._mode_tokens = [] if mode is None else [mode, self.tokenizer.sep_token_id]
        # A fast tokenizer keeps its truncation setting as state.
        self._tokenizer_lock = threading.Lock()

    def _load(self, folder: Path, trust_remote_code: bool) -> None:
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        if "auto_map" in read_json(folder / "config.json") and not trust_remote_code:
            raise ModelError(
                f"{folder} needs its own Python code to run. If you trust it, pass --trust-remote-code.",
                "model",
            )
        try:
            self.tokenizer = transformers.AutoTokenizer.from_pretrained(
                folder, trust_remote_code=trust_remote_code
            )
            self.transformer = transformers.AutoModel.from_pretrained(
                folder, trust_remote_code=trust_remote_code
            )
        except Exception as error:  # Each file's reader raises its own kind.
            raise ModelError(f"Cannot load the model in {folder}: {error}", "model") from error
        if len(self.tokenizer) <= len(self.tokenizer.all_special_tokens):
            raise ModelError(f"{folder} has no tokenizer files.", "model")

    def _length_limit(self) -> int:
        positions = getattr(self.transformer.config, "max_position_embeddings", None) or 512
        # The RoBERTa family numbers positions from just above its padding id.
        padding = getattr(getattr(self.transformer, "embeddings", None), "padding_idx", None)
        usable = positions if padding is None else positions - padding - 1
        return int(min(self.recipe.max_length or self.tokenizer.model_max_length, usable))

    def tokenize(
        self, texts: Sequence[str], prompt: str = "", max_length: int | None = None
    ) -> list[list[int]]:
        limit = min(max_length or self.max_length, self.max_length) - len(self._mode_tokens)
        texts = [prompt + text for text in texts]
        if self.recipe.lower_case:
            texts = [text.lower() for text in texts]
        with self._tokenizer_lock:
            rows = self.tokenizer(texts, truncation=True, max_length=limit)["input_ids"]
        return [row[:1] + self._mode_tokens + row[1:] for row in rows]

    def forward(self, rows: Sequence[list[int]], prompt: str = "") -> Tensor:
        width, padding = max(1, *map(len, rows)), self.tokenizer.pad_token_id or 0
        ids = torch.tensor([row + [padding] * (width - len(row)) for row in rows], device=self.device)
        lengths = torch.tensor([len(row) for row in rows], device=self.device)
        mask = (torch.arange(width, device=self.device) < lengths[:, None]).long()
        states = self.transformer(input_ids=ids, attention_mask=mask).last_hidden_state.float()
        if prompt and not self.recipe.pool_prompt:
            alone = self.tokenize([prompt])[0]
            mask = mask.clone()
            mask[:, : len(alone) - (alone[-1] in self.tokenizer.all_special_ids)] = 0
        vectors = torch.cat([_pool(mode, states, mask, lengths) for mode in self.recipe.pooling], dim=1)
        for step, path in zip(self.steps, self.recipe.steps, strict=True):
            vectors = nn.functional.normalize(vectors) if path is None else step(vectors)
        return nn.functional.normalize(vectors)

    @torch.inference_mode()
    def encode(self, texts: Sequence[str], prompt: str = "", max_length: int | None = None) -> Floats:
        """Batches are cut from the texts sorted by length, so that little of each is padding."""
        rows = self.tokenize(texts or [""], prompt, max_length)
        order = np.argsort([-len(row) for row in rows], kind="stable")
        budget = _CPU_BATCH_TOKENS if self.device.type == "cpu" else _GPU_BATCH_TOKENS
        batches, start = [], 0
        while start < len(order):
            stop = start + max(1, budget // max(1, len(rows[order[start]])))
            batches.append(self([rows[at] for at in order[start:stop]], prompt).cpu().numpy())
            start = stop
        vectors: Floats = np.concatenate(batches)[np.argsort(order)]
        return vectors[: len(texts)]

    def fingerprint(self) -> str:
        settings = (repr(self.recipe), self.max_length, sorted(self.tokenizer.get_vocab().items()))
        digest = hashlib.sha256(json.dumps(settings).encode())
        for part in (self.recipe.transformer, *filter(None, self.recipe.steps)):
            for path in weight_files(self.folder / part):
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def save(self, folder: Path) -> None:
        """The folder that this came from, with the weights as they are now."""
        stale = shutil.ignore_patterns("*.safetensors*", "*.bin*", "*.h5", "*.msgpack", "*.ot", "onnx", ".*")
        shutil.copytree(self.folder, folder, ignore=stale, copy_function=shutil.copyfile, dirs_exist_ok=True)
        self.transformer.save_pretrained(folder / self.recipe.transformer)
        for step, path in zip(self.steps, self.recipe.steps, strict=True):
            if path is not None:
                save_file(step.state_dict(), folder / path / "model.safetensors")


def _pool(mode: str, states: Tensor, mask: Tensor, lengths: Tensor) -> Tensor:
    every = torch.arange(len(states), device=states.device)
    if mode == "cls":
        return states[every, mask.argmax(dim=1)]
    if mode == "lasttoken":
        return states[every, lengths - 1]
    weights = mask[:, :, None].float()
    if mode == "max":
        return states.masked_fill(weights == 0, -1e9).amax(dim=1)
    if mode == "weightedmean":
        weights = weights * torch.arange(1, mask.shape[1] + 1, device=states.device)[None, :, None]
    total = weights.sum(dim=1).clamp(min=1e-9)
    return (states * weights).sum(dim=1) / (total.sqrt() if mode == "mean_sqrt_len_tokens" else total)


def _load_projection(folder: Path) -> nn.Module:
    config = read_json(folder / "config.json")
    activation = config.get("activation_function", "Tanh").rpartition(".")[2]
    files = weight_files(folder)
    if not files or not hasattr(nn, activation):
        raise ModelError(f"The projection in {folder} has no weights, or an unknown activation.", "model")
    projection = nn.Sequential()
    projection.add_module("linear", nn.Linear(config["in_features"], config["out_features"], config["bias"]))
    projection.add_module("activation", getattr(nn, activation)())
    is_safetensors = files[0].suffix == ".safetensors"
    projection.load_state_dict(
        load_file(files[0]) if is_safetensors else torch.load(files[0], weights_only=True)
    )
    return projection
