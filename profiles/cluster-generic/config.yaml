# snakemake --profile profiles/cluster-generic
# For PBS Pro, Torque, SGE and LSF. Put your queue or account into scheduler.sh.
executor: cluster-generic
cluster-generic-submit-cmd: bash profiles/cluster-generic/scheduler.sh submit {threads} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: bash profiles/cluster-generic/scheduler.sh status
cluster-generic-cancel-cmd: profiles/cluster-generic/cancel.sh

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
