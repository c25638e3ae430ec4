"""A record through the methods. `methods` has an adapter for each; the rest loops over them."""
