# How long work is cut into jobs.

from cascaderisk.risk import MC_BLOCK_CALLS, RC_BLOCK_CALLS, shard_blocks


def rc_shards(wildcards):
    budget = CONFIG.system(wildcards.system).budget
    return shard_blocks(budget.rc_calls, budget.rc_shard_calls, RC_BLOCK_CALLS)


def mc_shards(wildcards):
    budget = CONFIG.system(wildcards.system).budget
    return shard_blocks(budget.mc_calls, budget.mc_shard_calls, MC_BLOCK_CALLS)


def level_shards(wildcards):
    """The dispatch method and the load levels of each job. No method means the system's own."""
    curve = CONFIG.system(wildcards.system).load_curve
    if not curve.dispatch and CONFIG.system(wildcards.system).dispatch.method == "ac-secure":
        refuse(
            f"config: systems.{system_name(wildcards)}: the load curve is in DC; add load_curve: {{dispatch: [secure]}}"
        )
    starts = range(0, len(curve.levels), curve.levels_per_job)
    return [
        {
            "method": method,
            "levels": curve.levels[first : first + curve.levels_per_job],
            "highest": curve.highest if method == "proportional" else None,
        }
        for method in dict.fromkeys(curve.dispatch or [None])
        for first in starts
    ]


def hour_shards(wildcards):
    year = CONFIG.system(wildcards.system).year
    return range(year.shards if year.hours else 0)


def ac_shards(wildcards):
    levels = CONFIG.system(wildcards.system).experiments.ac_levels
    return [{"load_level": level, "dispatch": dispatch} for dispatch in ("secure", "ac-secure") for level in levels]


def triple_shards(wildcards):
    return range(CONFIG.system(wildcards.system).budget.triple_shards)


def hybrid_shards(wildcards):
    """The first run of each job, and the one after its last."""
    return shard_blocks(CONFIG.system(wildcards.system).budget.hybrid_runs, 100, 1)


def superset_shards(wildcards):
    return range(CONFIG.system(wildcards.system).budget.superset_shards)


def cascade_variants(wildcards):
    system = CONFIG.system(wildcards.system)
    if system.experiments.ramp_s and system.cascade.balancing == "governors":
        refuse(
            f"config: systems.{system_name(wildcards)}.experiments.ramp_s: governors have no ramp time; set it to []"
        )
    return system.experiments.variants


def opa_jobs(wildcards):
    return CONFIG.opa.jobs


def scenarios(wildcards):
    return CONFIG.probabilistic.scenarios


def cause_system(wildcards):
    return folder_name(CONFIG.causes[int(wildcards.shard)].system or wildcards.system)


def cause_files(wildcards):
    data = plain(CONFIG.system(cause_system(wildcards)).probabilistic)
    files = {key: own_path(path) for key, path in data.items() if path}
    return {"case": rules.prepare_case.output.case.format(system=cause_system(wildcards)), **files}


def cause_settings(wildcards):
    cause = CONFIG.causes[int(wildcards.shard)]
    data, model = CONFIG.system(cause_system(wildcards)).probabilistic, CONFIG.probabilistic.model_of(cause)
    return {"scenario": plain(cause), "data": plain(data), "model": plain(model)}


def this_shard(shards):
    return lambda wildcards: plain(shards(wildcards)[int(wildcards.shard)])


def every_shard(pattern, shards):
    return lambda wildcards: expand(pattern, system=wildcards.system, shard=range(len(shards(wildcards))))


def mc_files(wildcards):
    runs, shards = range(CONFIG.system(wildcards.system).budget.mc_runs), range(len(mc_shards(wildcards)))
    return expand(rules.monte_carlo.output.hits, system=wildcards.system, run=runs, shard=shards)


def pra_trees(wildcards):
    return [
        rules.pra_event_trees.output.trees.format(
            system=wildcards.system, profile=folder_name(profile), variant=variant
        )
        for profile in dict.fromkeys(CONFIG.pra.profiles)
        for variant in CONFIG.pra.variants
    ]


def pra_profile(wildcards):
    return next(name for name in CONFIG.pra.profiles if folder_name(name) == wildcards.profile)


def own_policy_code(wildcards):
    """As a param, this reruns the jobs of a user's policy once its module is edited."""
    return own_policy_digests(policy for policy, _, _ in opa_jobs(wildcards)[int(wildcards.shard)])
