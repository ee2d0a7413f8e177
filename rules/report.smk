# Figures, the pages of the report, the scorecard and the record of the run.


# These take seconds, less than they would wait in a cluster's queue.
localrules:
    figure,
    score_study,
    provenance,
    table_page,
    join_scores,
    scorecard_page,
    findings,


rule figure:
    """Draw a figure from the table of the same name."""
    input:
        table=f"{RUN}/{{study}}/{{system}}/{{name}}.csv",
    output:
        png=report(
            f"{RUN}/{{study}}/{{system}}/{{name}}.png",
            caption="../workflow/report/caption.rst",
            category=report_category,
            subcategory="{system}",
            labels=report_labels,
        ),
        pdf=f"{RUN}/{{study}}/{{system}}/{{name}}.pdf",
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        caption=catalogue_entry("caption"),
    script:
        "../workflow/scripts/figure.py"


rule table_page:
    """Show a table as a page of the report."""
    input:
        table=f"{RUN}/{{study}}/{{system}}/{{name}}.csv",
    output:
        html=report(
            f"{RUN}/{{study}}/{{system}}/{{name}}.html",
            caption="../workflow/report/caption.rst",
            category=report_category,
            subcategory="{system}",
            labels=report_labels,
        ),
    resources:
        mem_mb=200,
        runtime=5,
    params:
        title=catalogue_entry("title"),
        caption=catalogue_entry("caption"),
    script:
        "../workflow/scripts/table_page.py"


rule score_study:
    """Compare one study with its paper."""
    input:
        tables=scored_tables,
        published=published_file("{study}"),
    output:
        scores=f"{RUN}/{{study}}/scores.csv",
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../workflow/scripts/score_study.py"


rule join_scores:
    """Join the scores of all studies."""
    input:
        scores=expand(rules.score_study.output.scores, study=CATALOGUE),
    output:
        table=f"{RUN}/reproduction.csv",
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../workflow/scripts/join_scores.py"


rule scorecard_page:
    """Show the scorecard as the first result of the report."""
    input:
        table=rules.join_scores.output.table,
    output:
        html=report(
            f"{RUN}/reproduction.html",
            caption="../workflow/report/caption.rst",
            category="1. Scorecard",
            labels={"Result": "Scorecard"},
        ),
    resources:
        mem_mb=200,
        runtime=5,
    params:
        title="Scorecard",
        caption="Each claim of the papers beside ours, with its cells beneath it. Cells and checks are not counted.",
    script:
        "../workflow/scripts/table_page.py"


rule findings:
    """Say what each study found, for the report's first page."""
    input:
        unpack(leading_figures),
        table=rules.join_scores.output.table,
    output:
        html=f"{RUN}/findings.html",
    resources:
        mem_mb=500,
        runtime=5,
    params:
        titles={study: CATALOGUE[study]["title"] for study in CONFIG.studies},
    script:
        "../workflow/scripts/findings.py"


rule provenance:
    """Save the effective config and the package versions."""
    output:
        config=f"{RUN}/config.yaml",
        versions=f"{RUN}/versions.yaml",
    resources:
        mem_mb=200,
        runtime=5,
    params:
        config=CONFIG.written(),
    script:
        "../workflow/scripts/provenance.py"
