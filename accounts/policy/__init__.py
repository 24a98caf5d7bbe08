"""Who may sign in, who holds what, and who may manage whom. Nothing here writes."""
