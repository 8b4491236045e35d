# CRAN lends a check two cores, and the program would take all.
Sys.setenv(OMP_NUM_THREADS = 1, OMP_THREAD_LIMIT = 2)
