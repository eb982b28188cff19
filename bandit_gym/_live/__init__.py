"""A real experiment, whose rewards come from the user."""
