"""Measurements of speed, memory and coverage. `python -m benchmarks` runs those of speed and memory."""
