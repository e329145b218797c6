"""Writes a run folder. Each block goes straight to the operating system, and to the disk within a second."""

from __future__ import annotations

import contextlib
import io
import itertools
import json
import os
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import RecordingError
from daq.recording.layout import EVENTS, FORMAT, MANIFEST, RESULT, STATUS_JOINER, header
from daq.version import __version__
from instruments.block import Block, Status

SYNC_SECONDS = 0.5
_WORDS = [status.word for status in Status]
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def to_microseconds(block: Block) -> Block:
    """The block with the times that will be read back, so that a replay sees what the live run saw."""
    return Block(block.source, block.channels, np.rint(block.time * 1e6) / 1e6, block.values, block.status)


class Recorder:
    """Not thread-safe: its owner holds a lock."""

    def __init__(
        self, parent: Path, label: str, about: Mapping[str, Any], instruments: Mapping[str, Mapping[str, Any]]
    ) -> None:
        """Each of `instruments` has its `channels`; all else in it and in `about` goes into run.json as it is."""
        self._files: dict[str | None, io.FileIO] = {}
        self._unsynced: set[io.FileIO] = set()
        self._synced_at = time.monotonic()
        self.folder = parent
        names = dict(zip(instruments, _file_names(list(instruments)), strict=True))
        manifest = {
            "format": FORMAT,
            "version": __version__,
            "started": iso_time(time.time()),
            **about,
            "instruments": {name: {**entry, "file": names[name]} for name, entry in instruments.items()},
        }
        with self._reporting():
            self.folder = _new_folder(parent, _plain_name(label))
            self._replace(MANIFEST, manifest)
            self._files[None] = io.FileIO(self.folder / EVENTS, "x")
            for name, entry in instruments.items():
                self._files[name] = io.FileIO(self.folder / names[name], "x")
                self._append(name, header([channel["name"] for channel in entry["channels"]]))
            _sync_folder(self.folder)
        self.data_files = [self.folder / name for name in names.values()]

    def write(self, block: Block) -> None:
        if len(block):
            with self._reporting():
                self._append(block.source, _lines(block))

    def event(self, event: Mapping[str, Any]) -> None:
        with self._reporting():
            self._append(None, json.dumps(event) + "\n")

    def sync(self, now: bool = False) -> None:
        if now or time.monotonic() - self._synced_at >= SYNC_SECONDS:
            self._synced_at = time.monotonic()
            with self._reporting():
                while self._unsynced:
                    os.fsync(self._unsynced.pop().fileno())

    def result(self, document: Mapping[str, Any]) -> None:
        with self._reporting():
            self._replace(RESULT, document)

    def close(self) -> None:
        try:
            self.sync(now=True)
        finally:
            for file in self._files.values():
                file.close()

    def _append(self, source: str | None, text: str) -> None:
        file, data = self._files[source], memoryview(text.encode())
        self._unsynced.add(file)
        while data:
            data = data[file.write(data) :]

    def _replace(self, name: str, document: Mapping[str, Any]) -> None:
        draft = self.folder / f"{name}.part"
        try:
            with draft.open("w", encoding="utf-8", newline="\n") as file:
                file.write(json.dumps(document, indent=2) + "\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RecordingError(
                f"Cannot write to {self.folder} ({error.strerror or error}); what was written so far is kept. "
                "Free some space, or choose another folder with --out."
            ) from error


def _new_folder(parent: Path, label: str) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    stem = f"{datetime.now().astimezone():%Y%m%d-%H%M%S}-{label}"
    for name in _numbered(stem):
        with contextlib.suppress(FileExistsError):
            (parent / name).mkdir()
            break
    return parent / name


def _numbered(stem: str) -> Iterator[str]:
    return itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))


def _plain_name(name: str) -> str:
    plain = re.sub(r"[^\w-]", "_", name)[:60] or "_"
    return f"{plain}_" if _RESERVED_ON_WINDOWS.fullmatch(plain) else plain


def _file_names(instruments: Sequence[str]) -> Iterator[str]:
    taken: set[str] = set()
    for instrument in instruments:
        name = next(name for name in _numbered(_plain_name(instrument)) if name.casefold() not in taken)
        taken.add(name.casefold())
        yield f"{name}.csv"


def _sync_folder(folder: Path) -> None:
    # Makes the new names survive a power cut. Windows, and some network drives, cannot and need not.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _lines(block: Block) -> str:
    moments = np.rint(block.time * 1e6).astype(np.int64).view("datetime64[us]")
    stamps = np.datetime_as_string(moments, timezone="UTC").tolist()
    words = [Status.OK.word] * len(block)
    for row in np.flatnonzero(block.status.any(axis=1)):
        words[row] = STATUS_JOINER.join(_WORDS[status] for status in block.status[row])
    columns = [map(repr, channel) for channel in block.values.T.tolist()]
    return "\n".join(map(",".join, zip(stamps, *columns, words, strict=True))) + "\n"
