"""Plans, digests, jobs and workers: the only code that knows of Snakemake."""
