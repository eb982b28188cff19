"""A result as a page to send, and as a notebook shows it."""
