"""What the components are built from: their base, live charts, the map and controls."""
