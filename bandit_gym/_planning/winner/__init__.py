"""The search for the number of days that `advise` needs to name a winner."""
