"""The checker, and the verification of a solution file. Shares no state with the methods."""
