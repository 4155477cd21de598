"""Many solves: in child processes or on a cluster, with each result kept as it comes."""
