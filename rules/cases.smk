# From a case file to a prepared, dispatched grid with outage rates.


rule compile_cascade:
    """Compile the cascade once, before parallel jobs would each do so."""
    output:
        flag=touch(f"{RUN}/cases/kernels.done"),
    priority: 10
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../workflow/scripts/compile_cascade.py"


rule prepare_case:
    """Read a case, and derive what it lacks."""
    input:
        case=files_of("case", Topic.GRID),
    output:
        case=f"{RUN}/cases/{{system}}/prepared.m",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        source=setting("case"),
        preparation=setting("preparation"),
        seed=CONFIG.seed,
    script:
        "../workflow/scripts/prepare_case.py"


rule dispatch_case:
    """Set the operating point."""
    input:
        case=rules.prepare_case.output.case,
        files=files_of(Topic.POINT, Topic.CASCADE),
        kernels=rules.compile_cascade.output.flag,
    output:
        case=f"{RUN}/cases/{{system}}/dispatched.m",
        point=f"{RUN}/rc/{{system}}/operating_point.csv",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        dispatch=setting("dispatch"),
        cascade=setting("cascade"),
        without=setting("without"),
        shedding=lambda wildcards: (
            setting("shedding")(wildcards) if "ac-" in setting("dispatch", "method")(wildcards) else {}
        ),
    script:
        "../workflow/scripts/dispatch_case.py"


rule outage_rates:
    """Give each branch its outage probability, and list all that was assumed."""
    input:
        case=rules.dispatch_case.output.case,
        files=files_of(*FAILURES),
    output:
        rates=f"{RUN}/cases/{{system}}/outage_rates.csv",
        assumptions=f"{RUN}/rc/{{system}}/assumptions.csv",
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        question=rate_settings,
    script:
        "../workflow/scripts/outage_rates.py"


# The inputs of every rule that simulates cascades.
SIMULATED = {"case": rules.dispatch_case.output.case, "kernels": rules.compile_cascade.output.flag}
