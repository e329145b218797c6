"""A warning that travels with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    code: str  # stable and hyphenated, for scripts
    message: str  # plain sentences, for people
