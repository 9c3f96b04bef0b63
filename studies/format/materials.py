"""The material that a key names: one of the file's own, or a bundled one."""

from __future__ import annotations

from typing import Any

from analysis.model.errors import unknown
from analysis.model.materials import MATERIALS, Material, Strength
from studies.format.faults import refuse
from studies.format.numbers import Reader, require
from studies.format.schema import LinkageSpec

_STRESSES = ("modulus", "yield_strength", "tensile_strength", "fatigue_strength")
_WIDEST_RATIO = 1e4
"""A strength that is this many times below the next was meant in a larger unit."""
_LEAST_MODULUS = 1e7
"""Softer than any plastic. A modulus below it was meant in a larger unit."""


def material_of(key: str, spec: Any, file: LinkageSpec, read: Reader) -> Material:
    """The material of a section that has `material` or `density`. A stated density prevails."""
    if spec.material is None:
        found = Material(None, None)
    elif spec.material in file.materials:
        found = own_material(spec.material, file, read)
    elif spec.material.lower() in MATERIALS:
        found = MATERIALS[spec.material.lower()]
    else:
        raise unknown("material", spec.material, [*file.materials, *MATERIALS], f"{key}.material")
    return found._replace(**read.fields(key, spec, density="density"))


def own_material(name: str, file: LinkageSpec, read: Reader) -> Material:
    key, kinds = f"materials.{name}", dict.fromkeys(_STRESSES, "pressure")
    numbers = read.fields(key, file.materials[name], density="density", **kinds)
    require(key, numbers, " ".join(numbers))
    density = numbers.pop("density")
    strength = Strength(**numbers)
    _check_order(key, strength)
    return Material(density, strength)


def _check_order(key: str, strength: Strength) -> None:
    advice = 'Give each with its unit, as in "210 GPa" and "235 MPa".'
    refuse(strength.modulus < _LEAST_MODULUS, f"no solid is so soft. {advice}", f"{key}.modulus")
    for weaker, stronger in (
        ("yield_strength", "tensile_strength"),
        ("fatigue_strength", "tensile_strength"),
        ("tensile_strength", "modulus"),
    ):
        low, high = getattr(strength, weaker), getattr(strength, stronger)
        refuse(low > high, f"it cannot be above {stronger}. {advice}", f"{key}.{weaker}")
        is_slight = low < high / _WIDEST_RATIO
        refuse(is_slight, f"it is far too small beside {stronger}. {advice}", f"{key}.{weaker}")
