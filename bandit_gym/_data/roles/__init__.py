"""From cells to roles: which column is the arm, which the reward, and so on."""
