# Snakemake reads this by itself, also beside a cluster's profile.

# A failed job does not stop the others, and a job that was cut short runs again.
keep-going: true
rerun-incomplete: true
# Lets all jobs on this machine share their workers. Otherwise each starts Python and imports the libraries anew.
force-use-threads: true
# Every job takes one core, so there is no packing problem for the default scheduler to solve.
scheduler: greedy
# Snakemake's usual rate, but by the minute. By the second, keeping to it fills a core after a few hundred jobs.
max-jobs-per-timespan: 6000/1m
