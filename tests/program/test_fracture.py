"""Cracks that start and grow by themselves: strength, energy, direction, and the heat."""

import math

import numpy as np
import pytest
from drawing import polyline
from running import (broken, cooled, cracked_points, held, meshed, moved, options, solid_history)


def bar(ltn, **numbers):
    """It is 4 long, and weakest in the middle. Its zone is four points long."""
    return [*meshed(ltn, "slab", length=4, width=2, h=0.25, **numbers), *moved("left", x=0),
            *options(young=1, poisson=0.25, fracture_energy=1.1,
                     strength="0.8 + 0.3*(abs(x - 2) > 0.5)")]


PULLED_AND_SHUT = [*moved("right", x="t < 6 ? t : 6 - 7*(t - 6)"), "-dt", 0.25, "-final_time", 7]


@pytest.mark.parametrize("numbers, more, area, ranks", [
    ({"boxes": 1}, ["-plane", "stress"], 2, 1), ({"boxes": 1}, ["-plane", "strain"], 2, 3),
    ({}, ["-plane", "stress"], 2, 2),
    pytest.param({"depth": 1.5, "dimension": 3}, [], 3, 2, marks=pytest.mark.long)],
    ids=["stress", "strain", "triangles", "solid"])
def test_a_bar_has_its_strength_and_its_energy_and_shuts(ltn, numbers, more, area, ranks):
    report = broken(ltn, *bar(ltn, **numbers), *more, *PULLED_AND_SHUT, "-fracture_lines",
                    "0,1,0.7,4,1,0.7" if area == 3 else "0,1,4,1", ranks=ranks)
    assert report["peak_force"]["left"] == pytest.approx(0.8 * area, rel=0.1)
    assert report["fracture"]["energy"] == pytest.approx(1.1 * area, rel=0.1)
    assert report["fracture"]["crossings"] == [[pytest.approx(2, abs=0.5)]]
    forces = solid_history(ltn)
    assert abs(forces["force_left_x"][forces["time"] == 6]) < 1e-3
    modulus = 1 / (1 - 0.25**2) if "strain" in more else 1
    assert report["force"]["left"][0] == pytest.approx(modulus * area / 4, rel=0.15)


@pytest.mark.parametrize("h, energy", [(0.125, 1.1), (0.25, 0.2)], ids=["fine", "coarse"])
def test_a_bar_that_is_nearly_even_gets_one_crack(ltn, h, energy):
    report = broken(
        ltn, *meshed(ltn, "slab", length=4, width=2, h=h), *moved("left", x=0),
        *moved("right", x="t"), *options(
            young=1, poisson=0.25, plane="stress", fracture_energy=energy, dt=0.125, final_time=6,
            strength="0.8*(1 + 0.02*abs(x - 2))", fracture_lines="0,1,4,1"))
    assert report["peak_force"]["left"] == pytest.approx(1.6, rel=0.1)
    assert report["fracture"]["energy"] == pytest.approx(2 * energy, rel=0.1)
    assert len(report["fracture"]["crossings"][0]) == 1


def test_a_rod_about_its_axis(ltn):
    report = broken(
        ltn, *meshed(ltn, "slab", length=2, width=4, h=0.25), "-axisymmetric",
        *options(young=1, poisson=0.25, fracture_energy=1.1,
                 strength="0.8 + 0.3*(abs(y - 2) > 0.5)",
                 dt=0.25, final_time=6), *moved("bottom", y=0), *moved("top", y="t"), ranks=2)
    assert report["peak_force"]["top"] == pytest.approx(3.2 * math.pi, rel=0.1)
    assert report["fracture"]["energy"] == pytest.approx(4.4 * math.pi, rel=0.1)


def toughness(ltn, degrees, poisson, plane, ranks, strength=100):
    """Drags the field of a tip through a plate. Returns the work that is not stored, for each unit
    of advance, over G; and how far the crack strays, in cells."""
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    x, y = f"(x*{c} + y*{s} - t + 14)", f"(y*{c} - x*{s} - 0.3)"
    kolosov = (3 - poisson) / (1 + poisson) if plane == "stress" else 3 - 4 * poisson
    factor = 1.05 * (1 + poisson) / math.sqrt(2 * math.pi * (1 - poisson**2 * (plane == "strain")))
    size = f"{factor}*hypot({x}, {y})^0.5*({kolosov} - cos(atan2({y}, {x})))"
    turn = f"(atan2({y}, {x})/2 + {math.radians(degrees)})"
    width = 2 * round(10 + 22 * s)
    broken(ltn, *meshed(ltn, "slab", x0=-24, y0=-width / 2, length=48, width=width, h=1),
           *polyline("a", (-40 * c - 0.3 * s, -40 * s + 0.3 * c),
                     (-15 * c - 0.3 * s, -15 * s + 0.3 * c)),
           *options(young=1, poisson=poisson, plane=plane, fracture_energy=1,
                    strength=strength, dt=0.5,
                    final_time=30, output_every=1, boundary_displacement_x=f"{size}*cos{turn}",
                    boundary_displacement_y=f"{size}*sin{turn}"), ranks=ranks)
    energies = solid_history(ltn)
    later = np.flatnonzero(energies["time"] > 8)
    reach = [max(cracked_points(ltn, state) @ (c, s)) for state in later]
    released = (energies["work"] - energies["elastic_energy"])[later]
    return np.polyfit(reach, released, 1)[0], max(abs(cracked_points(ltn) @ (-s, c) - 0.3))


@pytest.mark.parametrize("degrees, poisson, plane, ranks", [
    (20, 0.25, "stress", 1),
    *(pytest.param(degrees, poisson, plane, 1 + degrees // 10 % 3, marks=pytest.mark.long)
      for degrees in (0, 10, 20, 30) for poisson in (0.15, 0.35) for plane in ("stress",
                                                                               "strain"))])
def test_toughness(ltn, degrees, poisson, plane, ranks):
    found, stray = toughness(ltn, degrees, poisson, plane, ranks)
    assert found == pytest.approx(1, rel=0.08)
    # On a lattice it follows a row for some way, before it turns back to its path.
    assert stray < (5 if degrees == 10 else 3.2)


@pytest.mark.long
@pytest.mark.parametrize("points_in_zone", [5, 9, 16])
def test_toughness_of_a_resolved_zone(ltn, points_in_zone):
    found, _ = toughness(ltn, 20, 0.25, "stress", 1, strength=points_in_zone**-0.5)
    assert found == pytest.approx(1, rel=0.08)


def griffith(ltn, degrees, final_time, ranks):
    end = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
    return broken(
        ltn, *meshed(ltn, "griffith", h=1 / 12), *polyline("a", -end, end), *moved("bottom", y=0),
        *moved("top", y="16.8*t"), *options(young=1, poisson=0.25, plane="stress", strength=100,
                                            fracture_energy=math.pi, dt=0.1, final_time=final_time),
        ranks=ranks)


@pytest.mark.long
def test_griffith(ltn):
    report = griffith(ltn, 0, 1.1, ranks=2)
    assert report["peak_force"]["top"] / 8 == pytest.approx(1 / 1.0388, rel=0.08)
    assert report["fracture"]["energy"] > 5 * math.pi
    assert [tip["near"] for tip in report["cracks"]["a"]["tips"]] == ["bonds that can break"] * 2


@pytest.mark.long
def test_a_slanted_crack_kinks(ltn):
    griffith(ltn, 45, 1.3, ranks=3)
    points = cracked_points(ltn)
    for tip in np.array([[1, 1], [-1, -1]]) / math.sqrt(2):
        arms = (points - tip) * np.sign(tip)
        near = arms[(abs(np.linalg.norm(arms, axis=1) - 0.35) < 0.15) & (arms[:, 0] > 0)]
        assert 45 - math.degrees(math.atan2(*near.mean(axis=0)[::-1])) == pytest.approx(53, abs=7)


@pytest.mark.parametrize("more, flow, error, ranks", [
    ([], 0, 0, 1), (["-fracture_conductance", 0.25], 1 / 8, 0.1, 2),
    (["-fracture_conductance", "0.1*(u1 + u2)/(gap + 1e-3)", "-conductivity", "1 + 1e-9*u"], 1 / 64,
     0.25, 3)],
    ids=["insulating", "conducting", "by its gap"])
def test_heat_crosses_a_grown_crack(ltn, more, flow, error, ranks):
    """The crack is rough, so it has more area and less gap than a plane one."""
    report = broken(ltn, *bar(ltn, boxes=1), *more, *held(left=1, right=0),
                    *moved("right", x="min(t, 6)"),
                    *options(plane="stress", capacity=1e-3, dt=0.25, final_time=7), ranks=ranks)
    assert report["heat_flow"]["right"] / 2 == pytest.approx(flow, rel=error, abs=1e-5)


def test_a_grown_crack_along_the_flow_changes_little(ltn):
    report = broken(ltn, *bar(ltn, boxes=1), *held(bottom=1, top=0), *moved("right", x="t"),
                    *options(plane="stress", capacity=1e-3, dt=0.25, final_time=6), ranks=2)
    assert report["heat_flow"]["top"] == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize("numbers, more, ranks", [
    ({}, ["-plane", "stress"], 1), ({}, ["-plane", "stress", "-region_first_young", 1e3], 2),
    ({"depth": 1, "dimension": 3}, [], 3)], ids=["plate", "metal and foam", "solid"])
def test_a_joint_softens_and_parts(ltn, numbers, more, ranks):
    report = broken(
        ltn, *meshed(ltn, "slab", h=0.25, **numbers), *more, *moved("left", x=0),
        *held(left=1, right=0),
        *moved("right", x="t"), *options(
            young=1, poisson=0, capacity=1e-3, contact_joint_strength=0.5, fracture_conductance=1,
            contact_joint_fracture_energy=0.5, dt=0.125, final_time=2.5), ranks=ranks)
    forces = solid_history(ltn)
    assert report["peak_force"]["right"] == pytest.approx(0.5, rel=0.02)
    assert report["fracture"]["energy"] == pytest.approx(0.5, rel=1e-6)
    assert report["stress"]["work"] == pytest.approx(0.5, rel=0.03)
    assert abs(forces["force_right_x"][-1]) < 1e-6
    assert report["heat_flow"]["right"] == pytest.approx(0.5, rel=1e-3)


@pytest.mark.long
def test_a_coating_peels_when_it_stores_enough(ltn):
    """A cooled layer on a rigid base releases E ε² H/2 as its joint runs from an end."""
    def peeled(strain):
        return broken(
            ltn, *meshed(ltn, "slab", length=2, width=16, h=0.25, boxes=1),
            *moved("left", x=0, y=0),
            *moved("top", y=0), *options(
                region_first_young=1e4, region_second_young=1, poisson=0, plane="stress",
                region_second_expansion=1, source=-strain, contact_joint_strength=10, dt=0.25,
                contact_joint_fracture_energy=0.5), ranks=2)["fracture"]["energy"] / 0.5
    assert peeled(0.93) < 2 and peeled(1.1) > 9


@pytest.mark.parametrize("given, words", [
    (options(fracture_energy=1), ["strength"]), (options(strength=1), ["-strength", "no effect"]),
    (options(fracture_energy=-1, strength=1), ["-fracture_energy", "out of range"]),
    (options(fracture_energy=1, strength="x - 0.5"), ["strength", "positive"]),
    (options(fracture_energy=1, strength=1, model="local"), ["local", "only bonds"]),
    (options(fracture_energy=1, strength=1, conductivity_xx=2), ["tensor"]),
    (options(fracture_energy=1, strength=1, fracture_lines="0,0,1"), ["-fracture_lines", "4"]),
    (options(fracture_energy=1, strength=1, seed=2), ["-seed", "-weibull"]),
    ([*options(fracture_energy=1, strength=1), "-steady", *cooled("top", 1)], ["-steady", "rise"]),
    (options(contact_joint_strength=1), ["-contact_joint_fracture_energy"])])
def test_refusals(ltn, given, words):
    message = ltn.error(*meshed(ltn, "slab"), *options(young=1, poisson=0.2, plane="stress"),
                        *given)
    assert all(word in message for word in words), message


def test_a_bar_that_cannot_bear_its_load_says_so(ltn):
    message = ltn.error(*bar(ltn), *options(plane="stress", boundary_right_traction_x="t", dt=0.3,
                                            final_time=2), status=3, ranks=2)
    assert "does not settle" in message and "cannot bear" in message


def test_scatter_follows_the_seed_and_not_the_ranks(ltn):
    def place(seed, ranks):
        return broken(
            ltn, *meshed(ltn, "slab", length=8, h=0.25), *moved("left", x=0),
            *moved("right", x="t"),
            *options(young=1, poisson=0.25, plane="stress", fracture_energy=1.1, strength=1, dt=0.5,
                     final_time=9, weibull=10, seed=seed, fracture_lines="0,0.5,8,0.5"),
            ranks=ranks)["fracture"]["crossings"][0]
    first = place(1, 1)
    assert len(first) == 1 and place(1, 3) == pytest.approx(first, abs=0.25)
    assert np.ptp([first, place(3, 1), place(5, 1)]) > 1
