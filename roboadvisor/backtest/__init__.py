"""What would have happened: the simulator, its metrics and the benchmarks."""
