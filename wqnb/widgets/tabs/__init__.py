"""The workbench's tabs and its other parts. Most can be placed in a notebook alone."""
