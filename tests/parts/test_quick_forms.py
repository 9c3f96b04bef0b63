"""The short ways to a piece's area and a body's forces, against independent ones."""

import numpy as np
import pytest
from support import study

import studies
from analysis.model.outlines import area_of, hull_area, rounded_hull
from analysis.solving.beam_elements import Beams, Section
from studies.api.study import model_of


def test_a_rounded_triangle_has_the_moments_of_its_outline():
    a, b, c = np.random.default_rng(0).normal(size=(3, 50, 2)).view(complex)[..., 0]
    flat = [(a, b, 0.3 * a + 0.7 * b), (a, b, 2 * a - b), (a, a, c), (a, b, b), (a, b, a)]
    for places in [(a, b, c), (c, b, a), *flat, (a, a, a)]:
        found, summed = hull_area(places, 0.4), area_of(rounded_hull(places, 0.4))
        for moment, expected in vars(summed).items():
            assert getattr(found, moment) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("others", [(), (2.0,), (2.0, 5.0)])
def test_cantilevers_side_by_side_share_a_load_by_their_stiffness(others):
    moments, length, modulus = np.array([1.0, *others]) * 1e-9, 0.2, 2e11
    beams = Beams(1)
    nodes = [beams.node(0.1 + 0.3j + along, 0.05) for along in (0.0, length)]
    for moment in moments:
        beams.member(nodes, 1 + 0j, Section(modulus, 1e-4, 1e-9, (moment, moment), 0.01, False))
    loads = np.zeros((1, 2, 6, 1))
    loads[0, 1, 1] = 1.0
    flexibility, wrenches, resultant = beams.solve(loads)
    assert flexibility.item() == pytest.approx(length**3 / (3 * modulus * moments.sum()))
    assert wrenches[0, :, 0, 5, 0] == pytest.approx(length * moments / moments.sum())
    assert resultant.ravel() == pytest.approx([0, 1, 0, 0, 0, length])


@pytest.mark.parametrize("name", ["build-four-bar", "feeder"])
def test_a_stacks_metrics_have_the_same_bits_in_any_batch(name):
    """Else a search's front would depend on how its designs are shared among the jobs."""
    problem = model_of(studies.example(name) if name == "feeder" else study(name)).problem()
    genes = problem.space.sample(24, np.random.default_rng(1))
    apart = [problem.score(part).values for part in np.split(genes, [1, 2, 3, 4, 7, 12])]
    np.testing.assert_array_equal(np.vstack(apart), problem.score(genes).values)
