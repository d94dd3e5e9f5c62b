# Our defaults for hydra.launcher.KEY, by launcher. The command line overrides them.
submitit_slurm:
  timeout_min: 120
  cpus_per_task: 1
  mem_gb: 2
  array_parallelism: 64
  signal_delay_s: 5
submitit_local:
  timeout_min: 10080
