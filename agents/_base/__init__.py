"""What the algorithms share: the protocol, the base classes and their data structures."""
