"""Every setting, each also read from a `SEGSEEK_*` variable."""

from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from segseek.models import BUILT_IN


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SEGSEEK_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("segseek"))
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)

    model: str = BUILT_IN
    reranker: str | None = None
    rerank_depth: int = Field(30, ge=1, le=200)
    trust_remote_code: bool = False
    # Processes that parse and encode. By default one for each core, up to 8.
    workers: int | None = Field(None, ge=1, le=256)

    watch: bool = False
    # How often `watch` fetches git URLs.
    fetch_seconds: float = Field(300, gt=0)

    segment_bits: int = Field(16, ge=1, le=32)
    code_relax: int = Field(0, ge=0, le=12)
    query_relax: int = Field(8, ge=0, le=12)
    relax_threshold: float = Field(1.0, ge=0, le=1)
    order: Literal["hamming", "matches"] = "hamming"
