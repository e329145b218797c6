"""The quick way through a chunk with nothing odd in it: Arrow's CSV reader, a few chunks at a time on the spare cores.

Any doubt sends that one chunk the careful way, which gives the same numbers for the rows that are regular.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyarrow import csv

from daq.logs.arrays import to_numpy
from daq.logs.clock import iso_type, seconds_of, with_counts
from daq.logs.layout import Layout
from daq.logs.sieve import has_words
from daq.logs.text import Chunk
from instruments.block import Floats

_THREADS = 2
_CHUNKS_AHEAD = 3


@dataclass(frozen=True)
class Regular:
    """A chunk in which every line is a row of plain numbers."""

    values: Floats
    times: Floats


class RegularReader:
    def __init__(self, layout: Layout, chosen: Sequence[int]) -> None:
        self._layout = layout
        self._chosen = chosen
        stamps, separator = layout.time.stamps, layout.table.separator
        # The first cell is always converted, as that is where a comment's mark or a summary's label stands.
        numeric = {*chosen, *(place for place, _ in layout.time.numbers), *([] if 0 in stamps else [0])}
        types = dict.fromkeys(numeric, pa.float64()) | {place: iso_type(layout.cells[place][0]) for place in stamps}
        styles = [layout.styles[place] for place in numeric]
        marks = {style.mark for style in styles} - {""}
        self._applies = (
            len(stamps) <= 1
            and numeric.isdisjoint(stamps)
            and all(types.values())
            and all(layout.table.template[place : place + 1] == "n" for place in numeric)
            and all(style.unit_index is None and style.bare_unit == style.unit for style in styles)
            and (marks != {","} or all(style.mark for style in styles))
            and len(marks) <= 1
            and separator != " "
            and not layout.is_recording
        )
        self._may_hide_summary = layout.columns[0].kind == "number" and layout.table.width > 1
        if self._applies:
            names = [str(place) for place in range(layout.table.width)]
            self._read = csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 23)
            self._convert = csv.ConvertOptions(
                column_types={str(place): kind for place, kind in types.items()},
                include_columns=[str(place) for place in types],
                null_values=[],
                decimal_point=next(iter(marks), "."),
                check_utf8=False,
            )

    def paired(self, chunks: Iterator[Chunk], is_live: bool) -> Iterator[tuple[Chunk, Regular | None]]:
        """Each chunk with its numbers if it is regular. A live log's chunks are never held back to work ahead."""
        if not self._applies or is_live:
            yield from ((chunk, self._regular(chunk) if self._applies else None) for chunk in chunks)
            return
        waiting: deque[tuple[Chunk, Future[Regular | None]]] = deque()
        with ThreadPoolExecutor(_THREADS, "log parser") as pool:
            for chunk in chunks:
                waiting.append((chunk, pool.submit(self._regular, chunk)))
                if len(waiting) > _CHUNKS_AHEAD:
                    yield waiting[0][0], waiting.popleft()[1].result()
            yield from ((chunk, future.result()) for chunk, future in waiting)

    def _regular(self, chunk: Chunk) -> Regular | None:
        if chunk.first_line <= self._layout.header.first_data_line or not chunk.data or b"\0" in chunk.data:
            return None
        raw = np.frombuffer(chunk.data, np.uint8)
        if self._may_hide_summary and has_words(raw):
            return None
        quoted = b'"' in chunk.data  # not looking for quotes saves a fifth of the time
        parse = csv.ParseOptions(
            delimiter=self._layout.table.separator or "\x1f", quote_char=quoted and '"', ignore_empty_lines=False
        )
        try:
            table = csv.read_csv(pa.BufferReader(chunk.data), self._read, parse, self._convert).combine_chunks()
        except pa.ArrowException:
            return None
        if quoted and len(table) != chunk.data.count(b"\n"):
            return None

        def numbers(place: int) -> Floats:
            return to_numpy(table[str(place)].chunk(0), np.float64)

        plan = self._layout.time
        stamps = [seconds_of(to_numpy(table[str(place)].chunk(0), np.int64)) for place in plan.stamps]
        times = stamps[0] if stamps else np.full(len(table), 0.0 if plan.numbers else np.nan)
        times = with_counts(times, plan, [numbers(place) for place, _ in plan.numbers])
        if plan.numbers and not np.isfinite(times).all():
            return None
        values = np.empty((len(table), len(self._chosen)))
        for channel, place in enumerate(self._chosen):
            values[:, channel] = numbers(place)
        return Regular(values, times)
