"""What a solve takes from its host (threads, BLAS, memory, time), and its log."""
