"""Newton projection (Golikov, Evtushenko and Mollaverdi, 2004)."""
