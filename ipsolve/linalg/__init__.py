"""The weighted normal equations that every method solves. Knows no method."""
