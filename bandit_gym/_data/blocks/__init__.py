"""A real experiment's results by block: a date, a plate, a question."""
