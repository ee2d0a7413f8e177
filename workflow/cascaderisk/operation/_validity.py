"""The outage probabilities for which the sum over single outages and pairs holds.

The sum takes an element to be out for the share p = λ r / 8760 of the time. The true share is p / (1 + p), since what
is out cannot fail again. So pairs are overstated by the factor 1 + p, and grow without bound with the rates.
"""

import numpy as np

from cascaderisk._support import Importance, InputError, Note
from cascaderisk.failures import HOURS_PER_YEAR, FailureModel
from cascaderisk.grid import Case, element_label
from cascaderisk.hours import Hours
from cascaderisk.operation._numbers import number_text, percent_text

_PROBABILITY_NOTED, _PROBABILITY_REFUSED = 0.15, 0.5


def check_probabilities(failures: FailureModel, case: Case, hour: str | None = None) -> list[Note]:
    """Refuses a model with an item that is out too much of the time, and gives a note on one that is near to that."""
    if failures.peak_probability.max(initial=0) < _PROBABILITY_NOTED:
        return []
    item = int(failures.peak_probability.argmax())
    probability, hours = failures.peak_probability[item], failures.hours[item]
    is_branch = item < failures.branch_count
    name = element_label(item + 1, case) if is_branch else list(failures.events)[item - failures.branch_count].name
    when = "" if hour is None else f"with the rate factors of the hour '{hour}', "
    when += "in a storm, " if probability > failures.probability[item] else ""
    fact = (
        f"{when}{name} has an outage probability of {number_text(probability)} "
        f"({number_text(probability * HOURS_PER_YEAR / hours)} outages a year of {number_text(hours)} h each)"
    )
    if probability >= _PROBABILITY_REFUSED:
        remedy = "lower its outage rate or repair time" if hour is None else "lower that hour's rate_factor"
        raise InputError(f"{fact}, and the yearly risk holds only below {_PROBABILITY_REFUSED}; {remedy}")
    text = f"{fact}; the method takes outages to be rare, and overstates its pairs by about {percent_text(probability)}"
    return [Note(text, "outage_probability", Importance.HEADLINE)]


def check_hourly_probabilities(failures: FailureModel, case: Case, hours: Hours) -> list[Note]:
    """The same for the hour with the highest probability, whether or not a sample would hold it."""
    can_fail = case.branch_on if failures.studied is None else case.branch_on & failures.studied
    failures = failures.with_rates_times(can_fail.astype(float))
    notes, highest = check_probabilities(failures, case), failures.peak_probability.max()
    branches, worst = failures.branch_count, None
    for row in np.flatnonzero(hours.weights).tolist():
        if (factors := hours.rate_factors(row, branches)) is None:
            break
        if (probability := (failures.peak_probability[:branches] * factors).max()) > highest:
            highest, worst = probability, (factors, hours.times[row])
    return check_probabilities(failures.with_rates_times(worst[0]), case, worst[1]) if worst else notes
