"""The risk of the AC cascade against that of the DC one, at one load level."""

from dataclasses import replace

import numpy as np

from cascaderisk._support import InputError, SolveError, as_notes, one_line
from cascaderisk.ac import AcModel, Shedding
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.grid import Dispatching


def dc_and_ac_row(inputs: Inputs, shedding: Shedding, load_level: float, dispatch: str) -> dict[str, object]:
    """`dispatch` is `secure` or `ac-secure`. A level at which the intact grid has no AC solution gets only a note."""
    model = AcModel(shedding)
    inputs = replace(
        inputs,
        dispatching=Dispatching(method="secure", load_level=load_level),
        cascade_model=model,
        ac_secure=model if dispatch == "ac-secure" else None,
    )
    names = ("cost", "dc_risk_kw", "ac_risk_kw", "ac_low_kw", "ac_high_kw", "only_in_ac_kw", "insecure_in_ac_kw")
    row: dict[str, object] = {"load_level": load_level, "dispatch": dispatch, **dict.fromkeys(names, np.nan)}
    try:
        risk = inputs.model.estimate(inputs.case, "stratified")
    except (InputError, SolveError) as error:
        return row | {"note": one_line(error)}
    risks_kw = (risk.dc_risk_kw, risk.risk_kw, *risk.interval_kw, risk.only_in_ac_kw, risk.insecure_in_ac_kw)
    notes = [
        note for note in as_notes(risk.notes) if note.code in ("method", "ac_secure", "ac_insecure", "rates_drawn")
    ]
    return row | dict(zip(names, (inputs.point.cost, *risks_kw), strict=True)) | {"note": "; ".join(notes)}
