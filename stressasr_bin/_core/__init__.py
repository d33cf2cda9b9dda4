"""The listener's core. It is the C library in `c`, which `export-model` copies as it is. `binding` calls it."""
