"""The config: loading it, its cases, and the reference of its settings. Nothing here imports a heavy library."""
