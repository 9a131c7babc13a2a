"""What every other folder stands on: arrays, progress, memory, MPI ranks and compiled kernels."""
