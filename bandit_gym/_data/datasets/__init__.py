"""Readers for published data sets."""
