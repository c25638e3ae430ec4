"""The demo: a study folder of simulated stations."""
