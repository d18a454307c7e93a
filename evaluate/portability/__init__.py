"""The same results on other runtimes and processors: `make test-legacy` and `make qemu`."""
