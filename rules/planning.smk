# A planner's questions about one grid: its true risk, advice, checks, and the page that shows them.


QUESTION = {**SIMULATED, "rates": rules.outage_rates.output.rates, "files": files_of(*FAILURES, Topic.SEARCH)}


rule true_risk:
    """Estimate the true risk by the hybrid method, and follow the riskiest blackouts."""
    input:
        **QUESTION,
        model=files_of(Topic.MODEL),
    output:
        **tables("rc", "true_risk", "true_risk_parts", "true_risk_notes", "branch_risk", "event_risk"),
        **tables("rc", "blackouts", "contingencies"),
    priority: 5
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=cascade_question(),
    script:
        "../workflow/scripts/true_risk.py"


rule safer_dispatch:
    """Find the frontier of cost against risk."""
    input:
        **QUESTION,
        operation=files_of(Topic.OPERATION, Topic.MODEL),
    output:
        **tables("rc", "frontier", "dispatch_moves", "dispatch_checks", "dispatch_notes", "dispatch_action"),
        case=f"{RUN}/cases/{{system}}/safer.m",
    priority: 4
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=advice_question(Topic.OPERATION, "measure", "max_cost"),
    script:
        "../workflow/scripts/safer_dispatch.py"


rule choose_upgrades:
    """Choose the branches to upgrade."""
    input:
        **QUESTION,
        advice=files_of(Topic.OPERATION, Topic.ADVICE, Topic.MODEL),
    output:
        **tables("rc", "upgrades", "upgrade_checks", "upgrade_notes", "upgrade_action"),
        case=f"{RUN}/cases/{{system}}/upgraded.m",
    priority: 4
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=advice_question(Topic.OPERATION, "measure", "count", "factor", "candidates", "costs"),
    script:
        "../workflow/scripts/choose_upgrades.py"


rule ac_check:
    """Solve the AC flow just after each outage."""
    input:
        **QUESTION,
    output:
        **tables("rc", "ac_check", "ac_summary", "ac_notes"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=question_settings(Topic.AC_CHECK),
    script:
        "../workflow/scripts/ac_check.py"


rule horizon_effect:
    """Enumerate the pairs under other horizons."""
    input:
        **QUESTION,
    output:
        **tables("rc", "horizon"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=question_settings(),
    script:
        "../workflow/scripts/horizon_effect.py"


rule event_multiples:
    """Compare the risk that each family of events adds with that of branches alone."""
    input:
        case=rules.prepare_case.output.case,
        rates=rules.outage_rates.output.rates,
        kernels=rules.compile_cascade.output.flag,
    output:
        **tables("rc", "event_multiples"),
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        question=whole_grid(question_settings("without")),
        level=setting("experiments", "events_at_level"),
    script:
        "../workflow/scripts/event_multiples.py"


rule grid_page:
    """Show one grid on one page."""
    input:
        unpack(page_tables),
        config=f"{RUN}/config.yaml",
        case=rules.dispatch_case.output.case,
        coordinates=user_file("page", "coordinates"),
    output:
        html=report(
            f"{RUN}/rc/{{system}}/grid.html",
            caption="../workflow/report/caption.rst",
            category="Grid pages",
            labels={"Grid": "{system}"},
        ),
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        name=system_name,
        seed=CONFIG.seed,
        sources=page_sources,
        command=page_command,
        caption="The yearly risk, a map, replays of the riskiest blackouts, advice and checks.",
    script:
        "../workflow/scripts/grid_page.py"
