"""Bytes to cells: `files` opens any file, and gives its tables of text as `cells.Table`."""
