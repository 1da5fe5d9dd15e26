"""The inner loops of deferred acceptance for built-in rules, compiled by numba."""
