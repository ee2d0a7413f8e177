"""The true risk of a tiny grid, as the sum over every state."""

from itertools import product

import numpy as np


def true_risk_kw(simulator, items, share=0.05):
    """`items` pairs each independent event's elements with its probability."""
    states = np.array(list(product([False, True], repeat=len(items))))
    chances = np.array([chance for _, chance in items])
    sets = [
        sorted({str(each) for (elements, _), out in zip(items, state, strict=True) if out for each in elements})
        or ["0"]
        for state in states
    ]
    lost_mw = simulator.lost_mw(sets)
    return (
        1000 * np.where(states, chances, 1 - chances).prod(axis=1) @ (lost_mw * (lost_mw >= share * simulator.load_mw))
    )
