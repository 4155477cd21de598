"""Small helpers that know nothing of linear programs."""
