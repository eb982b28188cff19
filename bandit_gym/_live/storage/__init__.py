"""The file of a real experiment: its SQLite database, its log of events, and older formats."""
