"""The time that each stage of a search takes."""

from time import perf_counter


class Stopwatch:
    def __init__(self) -> None:
        self._started = self._lap = perf_counter()
        self.seconds: dict[str, float] = {}

    def finish(self, stage: str) -> None:
        """Counts the time since the last call towards `stage`."""
        before, self._lap = self._lap, perf_counter()
        self.seconds[stage] = self.seconds.get(stage, 0.0) + self._lap - before

    def take_over(self, seconds: dict[str, float]) -> None:
        """The time since the last call was measured elsewhere, as these stages."""
        self._lap = perf_counter()
        self.seconds |= seconds

    def milliseconds(self) -> dict[str, float]:
        stages = self.seconds | {"total": perf_counter() - self._started}
        return {stage: round(1000 * seconds, 3) for stage, seconds in stages.items()}
