"""One module a command. Each has a function `command` and imports nothing heavy until that runs."""
