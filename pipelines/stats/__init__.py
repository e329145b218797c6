"""Running statistics: one pass, bounded memory, and the same answer however the readings are cut into blocks."""
