# snakemake --profile profiles/slurm
executor: slurm

# If your cluster needs them:
# default-resources:
#   slurm_account: my_project
#   slurm_partition: short

# Each rule states its memory and time, and doubles both at every retry.
retries: 2
jobs: 100
latency-wait: 60

# Most cases take seconds, so each job does several. With one core, the rules of a group run one after another.
config:
  - cases_per_job=20
cores: 1
groups:
  profiles: inputs
  scenarios: inputs
  network: solves
  solve: solves
  validation: exhibits
  tables: exhibits
  figures: exhibits
group-components:
  exhibits: 3
