"""What study.toml says: where the data are, how to analyse them, and what to report."""
