"""Read a bench instrument or a log, and state the result with its uncertainty."""
