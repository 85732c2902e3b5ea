import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import patterncast as pc
from patterncast.ensemble import content_of, reduction
from tests.exports.samples import sample_paths


def by_the_book(points, weights, count):
    """Heitsch and Römisch's algorithm on the whole matrix of distances."""
    costs, chosen = cdist(points, points), []
    for _ in range(count):
        totals = weights @ costs
        totals[chosen] = np.inf
        chosen.append(int(totals.argmin()))
        costs = np.minimum(costs, costs[:, chosen[-1:]])
    return chosen


@given(seed=st.integers(0, 10**6), count=st.integers(1, 12))
def test_selection_equals_the_plain_algorithm(seed, count):
    random = np.random.default_rng(seed)
    points, weights = random.normal(size=(60, 5)), random.dirichlet(np.ones(60))
    assert reduction.forward_selection(points, weights, count).tolist() == by_the_book(points, weights, count)


def test_kept_paths_are_real_and_take_their_neighbours_weight():
    paths = sample_paths(200, days=26, weighted=True)
    spans = paths.to_numpy().astype(float).reshape(200, 52, -1)
    points = np.hstack([spans.mean(2), spans.std(2)])
    kept = sorted(by_the_book(points, paths.weights, 7))
    few = paths.reduce(7)
    np.testing.assert_array_equal(few.to_numpy(), paths.to_numpy()[kept])
    np.testing.assert_array_equal(few["gas"].to_numpy(), paths["gas"].to_numpy()[kept])
    np.testing.assert_allclose(few.weights, np.bincount(cdist(points, points[kept]).argmin(1), paths.weights))


def test_tails_keep_their_means():
    paths = sample_paths(2000)
    means = np.sort(paths.to_numpy().mean(1))
    few = paths.reduce(6, keep_tails=True)
    kept = few.to_numpy().mean(1)
    assert few.n_paths == 6
    assert [kept.min(), kept.max()] == pytest.approx([means[:100].mean(), means[-100:].mean()], rel=0.01)
    assert few.weights[[kept.argmin(), kept.argmax()]] == pytest.approx(0.05)
    assert paths.reduce(6).to_numpy().mean(1).max() < 0.95 * kept.max()


@given(n_paths=st.integers(1, 30), count=st.integers(3, 32), keep_tails=st.booleans(), weighted=st.booleans())
def test_any_size_gives_probabilities(n_paths, count, keep_tails, weighted):
    few = sample_paths(n_paths, days=2, weighted=weighted).reduce(count, keep_tails=keep_tails)
    assert few.n_paths == min(n_paths, count)
    assert few.weights.sum() == pytest.approx(1)
    assert few.weights.min() > 0


def test_copies_merge_and_paths_of_no_weight_go():
    content = content_of(sample_paths(3))
    few = pc.Ensemble(content.take(np.array([0, 0, 0, 1, 2]), np.array([1, 1, 1, 1, 0.0]))).reduce(4)
    assert few.weights == pytest.approx([0.75, 0.25])


def test_another_series_can_decide():
    paths = sample_paths(300)
    gaps = [pc.reduction_loss(paths["gas"], paths.reduce(8, by=by)["gas"]).iloc[-1, 1] for by in ("gas", ["price"])]
    assert gaps[0] < 0.8 * gaps[1]


def test_a_sample_chooses_nearly_as_well(monkeypatch):
    paths = sample_paths(1500, weighted=True)
    exact = pc.reduction_loss(paths, paths.reduce(8)).iloc[-1, 1]
    monkeypatch.setattr(reduction, "MAX_POOL", 400)
    assert pc.reduction_loss(paths, paths.reduce(8)).iloc[-1, 1] < 1.1 * exact


@pytest.mark.parametrize("options", [{"n_paths": 0}, {"n_paths": 2, "keep_tails": True}, {"by": ["coal"]}])
def test_bad_arguments(options):
    with pytest.raises(pc.PatterncastError, match=next(iter(options))):
        sample_paths(20).reduce(**options)
