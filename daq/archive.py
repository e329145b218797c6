"""Many logs at once, one result a file, on this computer's cores or on a Dask cluster."""

from __future__ import annotations

import glob
import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from daq.errors import DaqError, LogError
from daq.replays import ReplayOptions, open_replay
from pipelines.uncertainty.result import Result

Row = dict[str, Any]
POOL_BYTES = 20_000_000  # below this much work, starting other processes costs more than it saves
POOL_FILES = 40
CONNECT_SECONDS = 10


def is_pattern(path: str) -> bool:
    return any(sign in path for sign in "*?[") and not Path(path).exists()


def expand(paths: Sequence[str]) -> list[str]:
    """Windows shells leave patterns to the program. One that matches nothing stays, to become a row with an error."""
    matches = [sorted(glob.glob(path, recursive=True)) if is_pattern(path) else [path] for path in paths]  # noqa: PTH207
    if not any(matches):
        raise LogError(f"No file matches {' or '.join(paths)}.")
    return [match for path, found in zip(paths, matches, strict=True) for match in found or [path]]


def row_of(path: str, options: ReplayOptions) -> Row:
    try:
        with open_replay(path, options) as opened:
            return {"path": path, "error": None, **opened.read_all().to_dict()}
    except Exception as error:  # whatever is wrong with one file must not stop the others
        return _failed(path, str(error) or type(error).__name__)


def rows_here(paths: Sequence[str], options: ReplayOptions) -> Iterator[Row]:
    size = sum(Path(path).stat().st_size for path in paths if Path(path).is_file())
    workers = min(len(paths), os.cpu_count() or 1, 60)  # Windows allows no more
    if workers < 2 or "-" in paths or (size < POOL_BYTES and len(paths) < POOL_FILES):
        yield from (row_of(path, options) for path in paths)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    done = 0
    try:
        for row in pool.map(partial(row_of, options=options), paths):
            done += 1
            yield row
    except BrokenProcessPool:
        yield from (row_of(path, options) for path in paths[done:])
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def rows_on_cluster(paths: Sequence[str], options: ReplayOptions, scheduler: str) -> Iterator[Row]:
    """The workers need gum-daq, and the files at the same absolute paths."""
    try:
        from distributed import Client
    except ImportError as error:
        raise DaqError('--scheduler needs Dask: in the gum-daq folder, run pip install ".[dask]".') from error
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DaqError(f"No Dask scheduler answers at {scheduler}: start one with `dask scheduler`.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * CONNECT_SECONDS)
        except TimeoutError as error:
            raise DaqError(f"The scheduler has no workers: start some with `dask worker {scheduler}`.") from error
        options = replace(options, config=options.config and Path(options.config).resolve())
        absolute = [str(Path(path).resolve()) for path in paths]
        futures = client.map(partial(row_of, options=options), absolute, key="replay", pure=False)
        for path, sent, future in zip(paths, absolute, futures, strict=True):
            try:
                row = future.result()
                yield {**row, "path": path, "error": row["error"] and row["error"].replace(sent, path)}
            except Exception as error:
                yield _failed(path, f"The cluster could not read {path}: {error}")


def _failed(path: str, error: str) -> Row:
    return {"path": path, "error": error, **Result.of_series((), ()).to_dict()}
