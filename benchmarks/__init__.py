"""Measures the mock beside its peers. See docs/performance.md."""
