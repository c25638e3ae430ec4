"""Simulated rivers whose truth is known, for the demo, the lessons and the tests."""
