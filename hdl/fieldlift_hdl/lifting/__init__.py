"""The lifting deinterlacer and reinterlacer, and the parts that they are made of."""
