# snakemake --profile slurm. docs/cluster.md explains accounts and partitions.
executor: slurm
jobs: 50
local-cores: 2
retries: 2
latency-wait: 60
# squeue works with and without accounting. A job that it no longer lists is judged by its own log.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
