"""Answers in rational arithmetic, after Gleixner, Steffy and Wolter (2016)."""
