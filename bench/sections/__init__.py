"""One module a section. docs/benchmarks.md says how to add one."""
