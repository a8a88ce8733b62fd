"""Motion JPEG 2000: one file that is a clean preview and the exact master."""
