"""Checks that a table's rows can be added up fairly."""
