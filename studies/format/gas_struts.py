"""Builds a gas strut from the figures in its maker's catalogue."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from analysis.model.errors import InputError
from analysis.model.loads import GasStrut, Load
from analysis.model.mechanism import Stop
from studies.format.numbers import Reader, require
from studies.format.schema.loads import LoadSpec

End = tuple[str, str]


def gas_strut(key: str, spec: LoadSpec, ends: tuple[End, End], read: Reader) -> GasStrut:
    kinds = {"force": "force", "friction": "force", "stroke": "length", "extended_length": "length"}
    sizes = read.fields(key, spec, progression="ratio", count="ratio", **kinds)
    require(key, sizes, "force stroke extended_length count", "friction")
    force, count, rise = sizes.pop("force"), sizes.pop("count"), sizes.pop("progression") - 1
    share = sizes["stroke"] / sizes["extended_length"]
    for name, value, is_wrong, cause in (
        ("progression", rise, rise < 0, "is F2 over F1, so it is 1 or more. For 30 %, give 1.3."),
        (
            "stroke",
            share,
            share >= 1,
            "must be less than extended_length, which is from eye to eye.",
        ),
        ("count", count, count % 1 != 0, "must be a whole number."),
    ):
        if not np.ndim(value) and is_wrong:
            raise InputError(cause, f"{key}.{name}")
        force = np.where(is_wrong, np.nan, force) if np.ndim(value) else force
    if not read.values and not np.ndim(share) and share > 0.5:
        read.numbers.doubts[f"{key}.stroke"] = (
            "it is over half of extended_length, so the rod would not fit into its tube."
        )
    if np.ndim(force) or np.ndim(count):
        force = np.where((force > 0) & (count > 0), force, np.nan)
    name = spec.name or "_".join(point for _, point in ends)
    return GasStrut(*ends, force, count, name=name, rise=rise, **sizes)


def strut_stops(loads: Sequence[Load]) -> dict[str, Stop]:
    stops = {}
    for index, load in enumerate(loads):
        if isinstance(load, GasStrut):
            if (key := f"struts.{load.name}") in stops:
                raise InputError(
                    f"another gas strut is named '{load.name}'. Give a name, or for equal ones a "
                    "count.",
                    f"loads[{index}].name",
                )
            stops[key] = Stop(load.first, load.second, load.extended_length, load.stroke)
    return stops
