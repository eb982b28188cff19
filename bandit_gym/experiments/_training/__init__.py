"""Training a Stable-Baselines3 baseline. Nothing here loads torch until `train` is called."""
