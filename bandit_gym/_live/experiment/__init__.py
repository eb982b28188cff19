"""`LiveExperiment`: an agent and an experiment's state, both kept in step with its log."""
