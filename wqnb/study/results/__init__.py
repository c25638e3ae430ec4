"""The result tables: their rows, what a run keeps of each station, and reading them back."""
