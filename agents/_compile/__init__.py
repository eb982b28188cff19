"""Compiling a user's own hooks, and explaining why one does not compile."""
