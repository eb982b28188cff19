"""How `plan` and `frontier` choose the settings that they try."""
