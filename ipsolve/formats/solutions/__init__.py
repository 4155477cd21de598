"""Solution files, and points to start from or stay near."""
