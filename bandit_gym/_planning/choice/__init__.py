"""The search for an agent and a budget whose recommendation is seldom wrong."""
