"""AMPL's files, after David Gay's "Writing .nl Files" and "Hooking Your Solver to AMPL"."""
