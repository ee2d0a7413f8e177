"""What each study found, for the first page of the workflow's report."""

import base64
from collections.abc import Mapping
from pathlib import Path

import jinja2
import pandas as pd

_TEMPLATE = """
{% for study in studies %}
<h2>{{ study.title }}</h2>
<ul>
{% for row in study.headlines %}
<li>{{ row.quantity }}: <strong>{{ row.verdict }}</strong>
{%- if row.ours and row.published not in ("", "true") %}. The paper has {{ row.published }}, and we find {{ row.ours }}
{%- elif row.ours and not row.published %}; {{ row.ours }}{% endif %}.</li>
{% endfor %}
</ul>
{% if study.figure %}
<p><img src="data:image/png;base64,{{ study.figure }}"
 alt="The leading figure of this study" style="max-width: 100%; max-height: 22em"></p>
{% endif %}
{% endfor %}
"""


def findings(scorecard: pd.DataFrame, titles: Mapping[str, str], figures: Mapping[str, str]) -> str:
    """A fragment of HTML, with each study's headline claims that were run, and one figure."""
    headlines = scorecard[(scorecard["role"] == "headline") & (scorecard["verdict"] != "not run")]
    studies = [
        {
            "title": title,
            "headlines": headlines[headlines["study"] == study].to_dict("records"),
            "figure": base64.b64encode(Path(figures[study]).read_bytes()).decode() if study in figures else "",
        }
        for study, title in titles.items()
    ]
    return jinja2.Template(_TEMPLATE, autoescape=True, trim_blocks=True).render(studies=studies)
