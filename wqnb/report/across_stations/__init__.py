"""The front page, the network report and the worklist."""
