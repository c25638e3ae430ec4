"""A record through the methods. `methods` has an adapter for each; the rest loops over them."""

# Settings have a table for each method, so the methods are registered before any are made.
from wqnb.analysis import methods

__all__ = ["methods"]
