# Snakemake reads this on every run. It looks beside the Snakefile, and not in workflow/profiles.
# With hundreds of short jobs, the default scheduler's integer programs cost more than they save.
scheduler: greedy
rerun-incomplete: true
# Snakemake opens a --configfile as UTF-8 before it reads the Snakefile. This is the one place that runs earlier.
__use_yte__: true
__definitions__:
  - |
    from snakemake.common import configfile
    from cascaderisk._workflow import guarded
    if hasattr(configfile, "_load_configfile"):  # Without it, config files must be UTF-8.
        configfile._load_configfile = guarded(configfile._load_configfile)
