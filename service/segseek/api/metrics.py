"""What Prometheus is told."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from segseek.errors import StorageError
from segseek.facade import Segseek
from segseek.search.requests import SearchResponse

_SECONDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)
_CANDIDATES = (0, 10, 30, 100, 300, 1000, 3000, 10_000)


class _IndexCollector(Collector):
    def __init__(self, service: Segseek) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        is_up = False
        with suppress(StorageError):
            stats, counts = self._service.stats(), self._service.job_counts()
            is_up = True
            yield GaugeMetricFamily("segseek_index_chunks", "Chunks in the index.", stats.chunks)
            yield GaugeMetricFamily("segseek_index_repos", "Repositories in the index.", stats.repos)
            jobs = GaugeMetricFamily("segseek_jobs", "Jobs of the last week, by state.", labels=["state"])
            for state, count in counts.items():
                jobs.add_metric([state], count)
            yield jobs
            if shards := stats.shards:
                yield GaugeMetricFamily(
                    "segseek_shards_away", "Shards left out.", shards.total - shards.answering
                )
        yield GaugeMetricFamily("segseek_database_up", "Whether the database answers.", is_up)


class Metrics:
    def __init__(self, service: Segseek) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        registry.register(_IndexCollector(service))

        def histogram(name: str, text: str, labels: list[str], buckets: tuple[float, ...]) -> Histogram:
            return Histogram(f"segseek_{name}", text, labels, registry=registry, buckets=buckets)

        # Looking a series up costs more than adding to it.
        self._request = cache(
            histogram("request_seconds", "Time to answer.", ["method", "route", "status"], _SECONDS).labels
        )
        self._stage = cache(
            histogram("search_stage_seconds", "Time in each stage.", ["stage"], _SECONDS).labels
        )
        self._candidates = cache(
            histogram("search_candidates", "Chunks recalled.", ["recall"], _CANDIDATES).labels
        )

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._request(method, route, status).observe(seconds)

    def count_search(self, response: SearchResponse) -> SearchResponse:
        for stage, milliseconds in response.timings_ms.items():
            self._stage(stage).observe(milliseconds / 1000)
        self._candidates(response.recall).observe(response.candidates)
        return response

    def text(self) -> bytes:
        return generate_latest(self._registry)
