"""The names and spellings that writer and reader share. Changing any of them makes a new format version."""

from instruments.block import Status

FORMAT = 1
MANIFEST = "run.json"
EVENTS = "events.jsonl"
RESULT = "result.json"
RESTART = "restart"  # the kind of event that marks "restart statistics from now"
STATUS_JOINER = "|"
STATUS_BY_WORD = {status.word: status for status in Status}
