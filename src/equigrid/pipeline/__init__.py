"""What the Snakemake rules do, for any study. The Snakefile imports only the light modules here."""
