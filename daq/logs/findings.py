"""What the reader has to tell the user, gathered in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pipelines.notice import Notice

_LINES_NAMED = 5


@dataclass
class _Finding:
    advice: str = ""
    count: int = 0
    lines: list[int] = field(default_factory=list)


class Findings:
    def __init__(self, source: str) -> None:
        self._source = source
        self._found: dict[tuple[str, str], _Finding] = {}

    def say(self, code: str, what: str, advice: str = "") -> None:
        """Note something about the whole log, once."""
        self._found.setdefault((code, what), _Finding(advice))

    def at(self, lines: Sequence[int] | NDArray[np.intp], code: str, what: str, advice: str = "") -> None:
        """Note something about some lines, if there are any. All are counted, and the first few named."""
        if len(lines):
            finding = self._found.setdefault((code, what), _Finding(advice))
            finding.count += len(lines)
            finding.lines += map(int, lines[: _LINES_NAMED - len(finding.lines)])

    @property
    def notices(self) -> list[Notice]:
        # A copy, because the display may ask while the reader adds.
        return [
            Notice(code, f"{self._source}{_where(finding)}: {what}. {finding.advice}".strip())
            for (code, what), finding in self._found.copy().items()
        ]


def _where(finding: _Finding) -> str:
    if not finding.count:
        return ""
    more = finding.count - len(finding.lines)
    named = ", ".join(map(str, finding.lines)) + (f" and {more:,} more" if more > 0 else "")
    return f", line{'s' * (finding.count > 1)} {named}"
