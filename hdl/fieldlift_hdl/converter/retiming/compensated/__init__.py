"""The parts of the `mc` retimer. Its model has the same path in `fieldlift_golden`."""
