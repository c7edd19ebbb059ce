# Snakemake reads this by itself. Without it the results are the same, but each solve starts more slowly.

# Lets all solves on this machine fork from one process: see src/equigrid/pipeline/worker.py.
force-use-threads: true
# Every job takes one core, so there is no packing problem for the default scheduler to solve.
scheduler: greedy
