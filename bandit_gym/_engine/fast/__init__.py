"""Shortcuts, each of which gives exactly the trials of `stepping.py`."""
