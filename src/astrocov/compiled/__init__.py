"""What compiled kernels are made with. Importing this package's modules imports numba."""
