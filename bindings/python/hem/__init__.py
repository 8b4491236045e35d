"""The Hyperedge Event Model, from Python."""
