"""A study's results, from tables made up by a test."""

import pandas as pd

from cascaderisk.studies._scoring import Results


def results_of(folder, system, tables):
    (folder / system).mkdir()
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / system / f"{name}.csv", index=False)
    return Results([str(path) for path in (folder / system).iterdir()])
