"""From a measurement model and what is known of its inputs to a result with its uncertainty."""
