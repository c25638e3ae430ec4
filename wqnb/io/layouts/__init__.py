"""Cells to meaning: what one table's rows say as `samples`, daily `flow` or `stations`."""
