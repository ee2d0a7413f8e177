"""Write each path of every scenario's tree, and their interaction graph."""

from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged
from cascaderisk.grid import read_case
from cascaderisk.studies import numbered, write_cascades
from cascaderisk.studies.probabilistic import CascadeTree, Scenario, TreeData, TreeModel, build_system, tree_sequences

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    case, data, model = read_case(files.case), TreeData(**params.data), TreeModel(**params.model)
    systems = {
        each["name"]: build_system(case, data, model, Scenario(**each), files.rates or None, params.default_rate)
        for each in params.scenarios
    }
    batches = (batch for name, system in systems.items() for batch in tree_sequences(CascadeTree(system), name))
    graph = write_cascades(numbered(batches), snakemake.output.cascades, case.branch_label, ["scenario"])
    write_table(graph, snakemake.output.interactions)
