"""Batch runs: one executed notebook for each station, the tables, and the report."""
