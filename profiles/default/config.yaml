# Applies to every run, and overrides --profile: keep executors and resources out of it.
keep-going: true
rerun-incomplete: true
scheduler: greedy
