"""The workflow in a folder of its own, with small cases."""

import os
import re
import shutil
import subprocess
import sys

import yaml

from support.cases import ROOT, m_text, random_grid

GRID = "my <grid>; $x"
FOLDER = "results/small/rc/my__grid____x"
CASE_FILE = "my grid's $1; x.m"
CONFIG = {
    "run": "small",
    "systems": {
        GRID: {
            "case": CASE_FILE,
            "search": {"blackout_share": 0.3, "exact_limit": 1000},
            "budget": {"rc_calls": 15_000, "rc_shard_calls": 5000, "mc_calls": 20_000, "mc_shard_calls": 10_000}
            | {"hybrid_calls": 2000},
            "load_curve": {"levels_per_job": 3, "rc_calls": 0},
        },
        "rts96": {"probabilistic": {"correlation": "correlation.csv"}},
    },
    "rc": {"systems": [GRID]},
    "opa": {"systems": ["rts96"], "days": 60, "steady_days": 40, "seeds": 2, "variant_seeds": 0, "runs_per_job": 4},
    "pra": {
        "histories": 2000,
        "load_step": 0.3,
        "clusters": 2,
        "profiles": ["fitted"],
        "fine_loads": 0,
        "halve_step": False,
    }
    | {"tree": {"cut_off": 0.05}},
    "probabilistic": {
        "systems": ["rts96"],
        "scenarios": [{"name": "a", "correlated": True}],
        "model": {"max_steps": 50},
    },
}


class Project:
    """A copy of the project, with a user's files in it."""

    def __init__(self, folder):
        self.folder = folder
        for name in ("config", "envs", "profiles", "resources", "rules", "workflow"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("cascaderisk*"))
        shutil.copy(ROOT / "Snakefile", folder)
        (folder / CASE_FILE).write_text(m_text(random_grid(2, 18)))
        (folder / "correlation.csv").write_text("bus,101,102\n101,1,0.8\n102,0.8,1\n")
        (folder / "small.yaml").write_text(yaml.safe_dump(CONFIG))

    def start(self, *arguments, overlay=None, **environment):
        (self.folder / "overlay.yaml").write_text(yaml.safe_dump(overlay or {"seed": 1}))
        command = [sys.executable, "-m", "snakemake", *arguments, "--configfile", "small.yaml", "overlay.yaml"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=os.environ | environment, start_new_session=True, **pipes)

    def run(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    def would_run(self, *targets, **options):
        return set(re.findall(r"^(?:local)?rule (\w+):", self.run(*targets, "--dry-run", **options), re.MULTILINE))
