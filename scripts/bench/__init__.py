"""hem's benchmarks. docs/reference/performance.md explains them."""
