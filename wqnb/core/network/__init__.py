"""Numerics of many stations at once: their common level, its steps, and controls."""
