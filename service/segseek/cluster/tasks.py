"""Parse and encode in bulk as Ray tasks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import ray
from ray.exceptions import RayError

from segseek.indexing.preparing import Draft, Prepared, prepare
from segseek.indexing.workers import Workers
from segseek.models.model import Model, load_model

# A task this small, such as one edit, is done sooner here than it is scheduled there.
_SMALL_CHARACTERS = 20_000
_TASK_SECONDS = 120


@lru_cache(maxsize=1)
def _model(name: str, fingerprint: str, trust_remote_code: bool) -> Model:
    model = load_model(name, trust_remote_code=trust_remote_code)
    if model.encoder.fingerprint != fingerprint:
        raise ValueError(f"the model {name} on this node is not the service's")
    return model


def _prepare(drafts: Sequence[Draft], model: tuple[str, str, bool]) -> list[Prepared]:
    return prepare(drafts, _model(*model))


class RayWorkers(Workers):
    def __init__(self, model: Model, count: int | None, trust_remote_code: bool) -> None:
        super().__init__(model, count or max(1, round(ray.cluster_resources().get("CPU", 1))))
        self._named = (model.name, model.encoder.fingerprint, trust_remote_code)
        # Half a CPU, since shards hold a sliver of each node's.
        self._task: Any = ray.remote(num_cpus=0.5, max_retries=1)(_prepare)

    def prepare_in_bulk(self, drafts: Sequence[Draft]) -> list[Prepared]:
        if sum(len(draft.text or "") for draft in drafts) > _SMALL_CHARACTERS:
            task = self._task.remote(drafts, self._named)
            try:
                prepared: list[Prepared] = ray.get(task, timeout=_TASK_SECONDS)
            except RayError:
                # A local worker can tell a lost node from a file that crashes the parser.
                ray.cancel(task, force=True)
            else:
                return prepared
        return super().prepare_in_bulk(drafts)
