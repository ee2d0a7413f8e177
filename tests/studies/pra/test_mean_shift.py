"""Mean shift along the total load, held to scikit-learn's on the bus injections."""

import numpy as np
import pytest
from sklearn.cluster import MeanShift, estimate_bandwidth

from cascaderisk.studies.pra._clustering import _injection_per_mw, _mean_shift
from support.two_area import network


def by_scikit_learn(load_mw, data, quantile):
    injection = _injection_per_mw(data)
    sample = np.outer(np.sort(load_mw[:1000]), injection)
    seeds = sample[np.linspace(0, len(sample) - 1, 50).astype(int)]
    model = MeanShift(bandwidth=estimate_bandwidth(sample, quantile=quantile) or 1.0, seeds=seeds).fit(sample)
    centres_mw = model.cluster_centers_ @ injection / (injection @ injection)
    return np.sort(centres_mw), np.argsort(np.argsort(centres_mw))[model.predict(np.outer(load_mw, injection))]


@pytest.mark.parametrize(("histories", "quantile"), [(1, 0.1), (15, 0.1), (40, 0.1), (300, 0.03), (1500, 0.3)])
def test_the_clusters_are_those_of_scikit_learn(histories, quantile):
    load_mw, data = np.random.default_rng(histories).triangular(2000, 2600, 2700, histories), network().data
    centres_mw, labels = _mean_shift(load_mw, data, quantile)
    expected_mw, expected_labels = by_scikit_learn(load_mw, data, quantile)
    assert centres_mw == pytest.approx(expected_mw, rel=1e-12)
    assert labels.tolist() == expected_labels.tolist()
