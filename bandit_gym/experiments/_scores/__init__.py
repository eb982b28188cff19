"""Scoring agents over many cases, in units of an equal split."""
