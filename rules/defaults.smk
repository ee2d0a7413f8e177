# What every rule with a script has: a log, a benchmark, the environment, and a digest of the library files behind it.

for each in workflow.rules:
    if each.script and each.module_globals is globals() and "code" not in each.params.keys():
        complete(each)
