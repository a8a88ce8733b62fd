"""The filter theory for the eye: plots, and the page that sets our results beside the papers'."""
