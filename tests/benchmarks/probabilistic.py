"""The three cascade trees on IEEE 118."""

from benchmarks.measure import Row, cpu_s
from cascaderisk.studies.probabilistic._tree import CascadeTree
from support.ieee118 import SCENARIOS, tree_system


def rows():
    CascadeTree(tree_system("stressed", max_steps=200))
    seconds, steps = cpu_s(lambda: sum(len(CascadeTree(tree_system(name)).nodes) for name in SCENARIOS))
    yield Row("The three probabilistic scenarios", f"{seconds:.0f} s for {steps:,} steps", "60 s", seconds < 60)
