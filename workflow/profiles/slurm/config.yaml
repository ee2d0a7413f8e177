# snakemake --profile workflow/profiles/slurm
# Each rule declares its own memory and run time. Add slurm_account and slurm_partition to default-resources
# if your cluster needs them, and --slurm-status-command squeue if it keeps no job accounts.
executor: slurm
jobs: 64
latency-wait: 60
keep-going: true
# A job that is killed, or whose node fails, is sent once more.
retries: 1
default-resources:
  mem_mb: 1000
  runtime: 10
