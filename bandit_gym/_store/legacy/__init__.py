"""What is needed only to resume runs that earlier releases stored."""
