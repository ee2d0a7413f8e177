# Snakemake reads this on every run. It looks beside the Snakefile, and not in workflow/profiles.
# With hundreds of short jobs, the default scheduler's integer programs cost more than they save.
scheduler: greedy
rerun-incomplete: true
