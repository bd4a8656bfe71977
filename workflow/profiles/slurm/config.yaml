# Every rule asks for memory and run time that grow with the cohort and double on each retry.
# Add your site's settings on the command line:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
max-jobs-per-timespan: 10/1s
