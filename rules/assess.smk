# The yearly risk of a grid as it is operated, and the AC cascade against the DC one.

from cascaderisk.measures import ASSESSMENT_TABLES

YEAR = {
    **QUESTION,
    "prepared": rules.prepare_case.output.case,
    "others": files_of(Topic.HOURS, Topic.MODEL, Topic.OPERATION),
}


rule assess_hours:
    """Assess one shard of the hours."""
    input:
        **YEAR,
    output:
        blocks=f"{RC_DATA}/hours_{{shard}}.npz",
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        question=assess_question,
        shards=setting("year", "shards"),
    script:
        "../workflow/scripts/assess_hours.py"


rule assess:
    """Find the yearly risk by cause, of one operating point or from the shards of many."""
    input:
        **YEAR,
        shards=every_shard(rules.assess_hours.output.blocks, hour_shards),
    output:
        **{f"assess_{name}": f"{RC_DATA}/assess_{name}.parquet" for name in ASSESSMENT_TABLES},
        **{f"assess_{name}_csv": f"{RUN}/rc/{{system}}/assessment/{name}.csv" for name in ASSESSMENT_TABLES},
        **{f"assess_{name}_shown": path for name, path in tables("rc", "causes", "hours").items()},
        replay=f"{RC_DATA}/replay.parquet",
    priority: 5
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        question=assess_question,
    script:
        "../workflow/scripts/assess.py"


rule dc_and_ac_risk:
    """Find the DC and the AC risk at one load level and one dispatch."""
    input:
        case=rules.prepare_case.output.case,
        rates=rules.outage_rates.output.rates,
        kernels=rules.compile_cascade.output.flag,
    output:
        row=f"{RC_DATA}/dc_and_ac_{{shard}}.parquet",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=ac_question,
        shard=this_shard(ac_shards),
    script:
        "../workflow/scripts/dc_and_ac_risk.py"


rule join_dc_and_ac:
    """Join the load levels."""
    input:
        rows=every_shard(rules.dc_and_ac_risk.output.row, ac_shards),
    output:
        table=f"{RUN}/rc/{{system}}/dc_against_ac.csv",
    resources:
        mem_mb=500,
        runtime=5,
    script:
        "../workflow/scripts/join_rows.py"
