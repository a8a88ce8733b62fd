"""`mc`: motion-compensated, in integers. Each module but `kernels` is the model of one part of the core."""
