"""The invertible lifting deinterlacer and reinterlacer."""
