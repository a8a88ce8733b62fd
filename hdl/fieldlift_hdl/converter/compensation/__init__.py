"""What the two motion-compensated cores share: search windows, and the way from blocks back to lines."""
