"""What the stations of a network say together."""
