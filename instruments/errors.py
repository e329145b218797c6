"""What can go wrong with an instrument. Each message is a sentence for the person at the bench."""


class InstrumentError(Exception):
    """An instrument is absent, busy, or refuses what it is asked."""


class SettingsError(ValueError):
    """An instrument's table in a config is wrong. The message names the key."""
