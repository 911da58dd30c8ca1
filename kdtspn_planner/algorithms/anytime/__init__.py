"""The anytime optimiser: races between lines of annealing that run in the kernel."""
