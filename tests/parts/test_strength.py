"""Plates, the loads inside links, and pins, against hand values and finite elements."""

import math

import numpy as np
import pytest
import shapely
from exported import moments_of
from finite_elements import peak_stress
from support import as_complex, close, document, study

import studies
from analysis import InputError
from analysis.model.outlines import area_of, hull_area, rounded_hull, with_disc

YIELD, TENSILE, FATIGUE, MODULUS = 215e6, 360e6, 108e6, 210e9


def test_the_worked_loads_inside_bars():
    result = study("size-four-bar", pins=None).analyze()
    for metric, value in {
        "coupler.axial_force.max": 169.01,
        "coupler.axial_force.min": -62.978,
        "coupler.bending_moment.peak": 0.73268,
        "coupler.stress.peak": 2.2016e6,
        "crank.bending_moment.peak": 4.8125,
        "crank.stress.peak": 9.7661e6,
    }.items():
        assert result[f"links.{metric}"] == pytest.approx(value, 3e-5)


def slider_crank(rod, thrust=0.0, length=2.0, speed=50, **more):
    return studies.load(
        {
            "links": {
                "ground": {"points": {"O": [0, 0]}},
                "crank": {"points": {"O": [0, 0], "A": [0.002, 0]}},
                "rod": {"points": {"B": [0, 0], "A": [length, 0]}, **rod},
                "ram": {"points": {"B": [0, 0]}},
            },
            "sliders": {"ram": {"guide": "ground", "block": "ram", "point": "B"}},
            "driver": {"link": "crank", "speed": speed},
            "assembly": {"B": [length, 0]},
            "loads": [{"slider": "ram", "thrust": thrust}],
            **more,
        }
    ).analyze()


def bar(width, thickness):
    return {"bar": {"width": width, "thickness": thickness, "material": "steel"}}


def test_the_whip_of_a_long_rod_and_the_warning_that_it_rings():
    result, mass = slider_crank(bar(0.01, 0.01)), 7850 * 2e-4
    assert result["links.rod.bending_moment"][90] == pytest.approx(
        mass * 50**2 * 0.002 * 2 / (9 * 3**0.5), 1e-3
    )
    assert result["links.rod.worst_section"][90] == pytest.approx(2 / 3**0.5, 1e-3)
    first = math.pi**2 / 2**2 * math.sqrt(MODULUS * 1e-8 / 12 / (7850 * 1e-4))
    assert result["links.rod.frequency"] == pytest.approx(first)
    assert any(text.startswith("links.rod: ") and "at 5.86 Hz" in text for text in result.warnings)
    assert slider_crank(bar(0.01, 0.01), speed=5).warnings == []


def test_buckling_by_euler_and_by_johnson():
    slender = slider_crank(bar(0.03, 0.01), -1000, speed=0.01)
    euler = math.pi**2 * MODULUS * 0.03 * 0.01**3 / 12 / 2**2
    assert slender["links.rod.safety_factor"] == pytest.approx(euler / 1000, 1e-4)
    assert slender["links.rod.safety.buckling.in_plane"] == pytest.approx(9 * euler / 1000, 1e-4)
    assert slender.parts["strength"]["links"]["rod"]["governs"]["place"] == "out_of_plane"

    stocky, slenderness = slider_crank(bar(0.03, 0.01), -1000, 0.2, 0.01), 0.2 / (0.01 / 12**0.5)
    johnson = YIELD - (YIELD * slenderness / (2 * math.pi)) ** 2 / MODULUS
    assert stocky["links.rod.safety_factor"] == pytest.approx(johnson * 3e-4 / 1000, 1e-4)
    pulled = slider_crank(bar(0.03, 0.01), 1000, speed=0.01)
    assert pulled["links.rod.safety_factor"] == pytest.approx(YIELD * 3e-4 / 1000, 1e-4)


def test_fatigue_follows_goodmans_line_and_a_load_that_reverses_has_no_margin():
    def swinging(mean):
        values = [mean + 4000 * side for side in (1, 1, -1, -1, 1, 1)]
        thrust = {"at": [0, 90, 90, 270, 270, 360], "values": values}
        return slider_crank(bar(0.03, 0.01), thrust, speed=0.01)

    used = (4000 / FATIGUE + 6000 / TENSILE) / 3e-4
    assert swinging(6000.0)["links.rod.safety.fatigue.shank"] == pytest.approx(1 / used, 1e-4)
    assert swinging(6000.0)["pins.B.load_margin"] == pytest.approx(0.2, 1e-4)
    assert swinging(1000.0)["pins.B.load_margin"] < 1e-3


@pytest.mark.parametrize(("bearing", "power"), [("ball", 3), ("roller", 10 / 3)])
def test_pins_and_bearings(bearing, power):
    pins = document("build-four-bar")["pins"]
    pins["A"] |= {"rating": "5 kN", "bearing": bearing}
    result = study("build-four-bar", pins=pins, build=None).analyze()
    force = abs(as_complex(result["pins.A.force"]))
    turning = abs(result["links.crank.velocity"] - result["links.coupler.velocity"])
    close(result["pins.A.pressure"], force / (0.01 * 0.006))
    close(result["pins.A.pv"], force / (0.01 * 0.006) * turning * 0.005)
    close(result["pins.A.shear"], force / (math.pi * 0.005**2))
    close(result["pins.A.bending"], force * 0.008 / (math.pi * 0.01**3 / 32))
    mean_load = np.average(force**power, weights=turning) ** (1 / power)
    turns = 1e6 * (5000 / mean_load) ** power
    assert result["pins.A.life"] == pytest.approx(turns * math.tau / turning.mean(), 1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_outlines_have_the_moments_of_fine_polygons(seed):
    random = np.random.default_rng(seed)
    # On a coarse lattice, points often coincide or lie in a line.
    points = random.integers(-2, 3, (random.integers(1, 7), 2)) * 1.0
    places = as_complex(points) * np.exp(1j * random.random() * (seed % 2))
    half, rim = random.uniform(0.1, 1), random.uniform(0.05, 3)
    body = shapely.MultiPoint(np.column_stack([places.real, places.imag])).convex_hull.buffer(
        half, 512
    )
    joined = body | shapely.Point(places[0].real, places[0].imag).buffer(rim, 512)
    outline = rounded_hull(list(places), half)
    for area, shape in (
        (hull_area(list(places), half), body),
        (area_of(outline), body),
        (area_of(with_disc(outline, places[0], rim)), joined),
    ):
        piece = {"outline": shape.exterior.coords, "holes": [], "density": 1, "z": (0, 1)}
        close(np.ravel([area.size, area.first, area.second]), moments_of(piece), 2e-5)


def test_a_plates_mass_follows_its_dimensions_in_a_batch():
    plain, widths = study("build-four-bar", build=None), np.array([0.02, 0.03, 0.009])
    with pytest.warns(RuntimeWarning, match="no room for its bores"):
        masses = plain.evaluate({"width": widths}, ["total_mass"])["total_mass"]
    areas = 0.12 * widths + math.pi * widths**2 / 4
    assert masses[1] - masses[0] == pytest.approx(2700 * 0.006 * (areas[1] - areas[0]))
    assert np.isnan(masses[2])
    with pytest.raises(InputError, match="the bore at 'A' is as wide as the plate"):
        plain.analyze({"width": 0.009})


def held_plate(points, bore, forces):
    """A plate that the drive holds still at O, with forces at its other pins."""
    links = {"ground": {"points": {"O": [0, 0]}}}
    links["plate"] = {
        "points": points,
        "plate": {"width": 0.03, "thickness": 0.01, "material": "steel"},
    }
    loads, sliders = [], {}
    for point, force in forces.items():
        # Each pin is loaded by a block on a link that does nothing else.
        links[f"block {point}"] = {"points": {point: [0, 0]}}
        links[f"rail {point}"] = {"points": {f"far {point}": [0, 0]}}
        links["ground"]["points"][f"far {point}"] = [-1, 0]
        sliders[point] = {"guide": f"rail {point}", "block": f"block {point}", "point": point}
        loads.append({"link": f"block {point}", "point": point, "force": [force.real, force.imag]})
    return studies.load(
        {
            "links": links,
            "sliders": sliders,
            "pins": {point: {"radius": bore / 2} for point in points},
            "loads": loads,
            "driver": {"link": "plate", "speed": 0, "end": 0, "steps": 1},
            "assembly": {},
            "search": {"assemblies": "any"},
        }
    ).analyze()


def ours_over_finite_elements(points, bore, forces):
    result = held_plate(points, bore, forces)
    torque = -sum((complex(*points[p]).conjugate() * force).imag for p, force in forces.items())
    loads = [(points[point], bore / 2, force, 0) for point, force in forces.items()]
    loads.append(((0, 0), bore / 2, -sum(forces.values()), torque))
    factors = [
        x for name, x in result.metrics.items() if name.startswith("links.plate.safety.yield")
    ]
    return YIELD / min(factors) / peak_stress(list(points.values()), 0.03, 0.01, loads)


@pytest.mark.slow
@pytest.mark.parametrize("bore", [0.005, 0.01, 0.015, 0.022])
@pytest.mark.parametrize("force", [1000, 1000j, 1000 + 100j])
def test_stress_at_a_bore_is_a_little_above_finite_elements(bore, force):
    assert (
        1 <= ours_over_finite_elements({"O": [0, 0], "A": [0.12, 0]}, bore, {"A": force + 0j}) < 1.7
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_model_of_a_plate_with_three_pins_is_on_the_safe_side(seed):
    random = np.random.default_rng(seed)
    third = [random.choice([-0.08, 0.06]), random.choice([0, 0.01, 0.07])]
    forces = dict(zip("AB", as_complex(random.normal(0, 1000, (2, 2))), strict=True))
    if seed % 2:  # a lever, with no torque from the drive
        forces["A"] = (
            forces["A"].real - 1j * (complex(*third).conjugate() * forces["B"]).imag / 0.12
        )
    points = {"O": [0, 0], "A": [0.12, 0], "B": list(map(float, third))}
    forces = {point: complex(force) for point, force in forces.items()}
    assert 1 <= ours_over_finite_elements(points, random.uniform(0.007, 0.018), forces) < 8


@pytest.mark.parametrize("case", ["six-bar-slider-driven"])
def test_the_bending_in_every_link_balances_whichever_end_is_first(case):
    """Turning a bar end for end moves no load, once torques enter at the same pin."""
    file = document(case)
    reversed_file = document(case)
    names = [n for n, link in file["links"].items() if n != "ground" and len(link["points"]) > 2]
    names = names or [
        n for n, link in file["links"].items() if n != "ground" and len(link["points"]) > 1
    ]
    for each, order in ((file, 1), (reversed_file, -1)):
        for name in names:
            link = each["links"][name]
            ends = {f"{name} start": [-0.7, 0.1], f"{name} end": [0.9, -0.2]}
            points = dict(list(ends.items())[::order]) | link["points"]
            each["links"][name] = {"points": points, **bar(0.02, 0.01)}
    one, other = studies.load(file).analyze(), studies.load(reversed_file).analyze()
    for name in names:
        for signal in ("bending_moment", "stress"):
            close(one[f"links.{name}.{signal}"], other[f"links.{name}.{signal}"], 1e-7)


def test_a_files_own_material_and_slips_in_its_units():
    def with_material(**changes):
        numbers = {"density": 1410, "modulus": "2.8 GPa", "yield_strength": "60 MPa"}
        numbers |= {"tensile_strength": "65 MPa", "fatigue_strength": "13 MPa"} | changes
        return study("build-four-bar", materials={"aluminium": numbers})

    warnings = with_material().analyze().warnings
    assert any("links.coupler: it may fail by fatigue at the bore" in text for text in warnings)
    for slip in ({"modulus": 2800}, {"yield_strength": 60}, {"yield_strength": "90 MPa"}):
        with pytest.raises(InputError, match=f"materials.aluminium.{next(iter(slip))}"):
            with_material(**slip)


def test_a_limit_on_every_link_says_which_it_cannot_cover():
    links = document("build-four-bar")["links"]
    links["coupler"]["plate"] = {"width": "width", "thickness": "thickness", "density": 1410}
    (warning,) = study("build-four-bar", links=links, build=None).analyze().warnings
    assert "leaves out links.coupler.safety_factor, which needs" in warning
    warnings = "\n".join(study("build-four-bar", links=links).analyze().warnings)
    assert "leaves out links.coupler.safety_factor, which needs" in warnings
    assert "the strength of 'coupler' is not checked" in warnings


def test_a_built_plate_with_only_a_density_has_the_strength_of_that_metal():
    links = document("build-four-bar")["links"]
    links["coupler"]["plate"] = {"width": "width", "thickness": "thickness", "density": 2700}
    named, unnamed = (study("build-four-bar", **x).analyze() for x in ({}, {"links": links}))
    assert unnamed["links.coupler.safety_factor"] == named["links.coupler.safety_factor"]
