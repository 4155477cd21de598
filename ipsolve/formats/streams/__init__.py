"""Files as bytes and as text."""
