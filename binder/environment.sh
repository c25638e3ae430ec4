# The image is built on one processor and run on others. Code compiled for a generic one serves
# them all. Without these two lines wqnb would recompile on first use, and say so.
export NUMBA_CPU_NAME=generic
export NUMBA_CPU_FEATURES=""

# A Binder sees all of its host's processors, but may use about one, and 1 to 2 GB.
export OMP_NUM_THREADS=1
export OPENBLAS_NUM_THREADS=1
