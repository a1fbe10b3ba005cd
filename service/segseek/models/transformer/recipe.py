"""How a model folder says that it is to be used: pooling, prompts, length limit, projections."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from segseek.errors import ModelError

# The flags of older sentence-transformers folders, in the order in which their vectors are joined.
_POOLING_FLAGS = {
    "pooling_mode_cls_token": "cls",
    "pooling_mode_max_tokens": "max",
    "pooling_mode_mean_tokens": "mean",
    "pooling_mode_mean_sqrt_len_tokens": "mean_sqrt_len_tokens",
    "pooling_mode_weightedmean_tokens": "weightedmean",
    "pooling_mode_lasttoken": "lasttoken",
}


@dataclass(frozen=True)
class Recipe:
    """Paths are relative to the model's folder. The defaults are for a bare transformer."""

    transformer: str = ""
    pooling: tuple[str, ...] = ("mean",)
    pool_prompt: bool = True
    # A projection's folder, or None where the vector is normalised.
    steps: tuple[str | None, ...] = ()
    query_prompt: str = ""
    code_prompt: str = ""
    max_length: int | None = None
    lower_case: bool = False


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig")) if path.is_file() else {}
    except ValueError as error:
        raise ModelError(f"{path} is not valid JSON: {error}", "model") from error


def read_recipe(folder: Path) -> Recipe:
    transformer, pooling = "", {}
    steps: list[str | None] = []
    for module in read_json(folder / "modules.json"):
        kind = module["type"].rpartition(".")[2]
        if kind == "Transformer":
            transformer = module["path"]
        elif kind == "Pooling":
            pooling = read_json(folder / module["path"] / "config.json")
        elif kind in ("Dense", "Normalize"):
            steps.append(module["path"] if kind == "Dense" else None)
        else:
            raise ModelError(f"{folder} uses a {kind} module, which segseek cannot run.", "model")

    modes = pooling.get("pooling_mode") or [
        mode for flag, mode in _POOLING_FLAGS.items() if pooling.get(flag)
    ]
    modes = (modes,) if isinstance(modes, str) else tuple(modes) or ("mean",)
    if unknown := set(modes) - set(_POOLING_FLAGS.values()):
        raise ModelError(f"{folder} pools by {sorted(unknown)}, which segseek cannot run.", "model")

    usage = read_json(folder / "config_sentence_transformers.json")
    prompts = usage.get("prompts") or {}

    def prompt(*names: str) -> str:
        return next((prompts[n] for n in (*names, usage.get("default_prompt_name")) if prompts.get(n)), "")

    limits = read_json(folder / transformer / "sentence_bert_config.json")
    return Recipe(
        transformer=transformer,
        pooling=modes,
        pool_prompt=pooling.get("include_prompt", True),
        steps=tuple(steps),
        query_prompt=prompt("query"),
        code_prompt=prompt("document", "passage", "corpus"),
        max_length=limits.get("max_seq_length"),
        lower_case=limits.get("do_lower_case", False),
    )
