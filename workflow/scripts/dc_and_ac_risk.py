"""Write the DC and the AC risk at one load level and one dispatch."""

import pandas as pd
from snakemake.iocontainers import Snakemake

from cascaderisk._support import write_table
from cascaderisk._workflow import logged, stored_analysis
from cascaderisk.ac import Shedding
from cascaderisk.analysis import dc_and_ac_row, inputs_of

snakemake: Snakemake

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    inputs = inputs_of(stored_analysis(files, params.question))
    row = dc_and_ac_row(inputs, Shedding(**params.question["shedding"]), **params.shard)
    write_table(pd.DataFrame([row]), snakemake.output.row)
