"""A request's filters, in a form that can key a cache."""

from dataclasses import dataclass

from segseek.search.requests import Request
from segseek.sources.languages import canonical_language


@dataclass(frozen=True)
class Filters:
    repos: frozenset[str] = frozenset()
    languages: frozenset[str] = frozenset()
    paths: tuple[str, ...] = ()

    @classmethod
    def of(cls, request: Request) -> "Filters":
        languages = frozenset(map(canonical_language, request.languages or ()))
        return cls(frozenset(request.repos or ()), languages, tuple(request.paths or ()))

    def __bool__(self) -> bool:
        return bool(self.repos or self.languages or self.paths)

    def admits(self, repo: str, language: str) -> bool:
        return (not self.repos or repo in self.repos) and (not self.languages or language in self.languages)
