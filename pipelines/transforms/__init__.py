"""Turn raw readings into the quantity that a budget wants."""
