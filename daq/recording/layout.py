"""The names and spellings that writer and reader share. Changing any of them makes a new format version."""

import csv
import io
from collections.abc import Sequence

from daq.tables import spreadsheet_safe

FORMAT = 1
MANIFEST = "run.json"
EVENTS = "events.jsonl"
RESULT = "result.json"
RESTART = "restart"  # the kind of event that marks "restart statistics from now"
STATUS_JOINER = "|"


def header(channels: Sequence[str]) -> str:
    text = io.StringIO()
    names = [spreadsheet_safe(" ".join(channel.split())) for channel in channels]
    csv.writer(text, lineterminator="\n").writerow(["time", *names, "status"])
    return text.getvalue()
