"""A gear train's speeds and torques."""

from __future__ import annotations

from typing import Any

from analysis.errors import InputError
from analysis.machines.trains import Mesh, Train
from studies.output.tables import Sheet, figure
from studies.parts.part import Part, drawn, in_rpm
from studies.reading.numbers import Reader
from studies.schema.machines import TrainSpec


def train(spec: TrainSpec, read: Reader) -> Part:
    meshes = []
    for index, mesh in enumerate(spec.meshes):
        key = f"train.meshes[{index}]"
        teeth = read.pair(f"{key}.teeth", mesh.teeth, "ratio")
        if min(teeth) <= 0 or len({*mesh.gears}) < 2 or (mesh.internal and teeth[0] == teeth[1]):
            raise InputError(
                "a mesh needs two different members, with teeth above zero and a ring larger "
                "than its pinion.",
                key,
            )
        meshes.append(Mesh((mesh.gears[0], mesh.gears[1]), teeth, mesh.carrier, mesh.internal))
    made, units = Train(meshes), read.numbers.units
    known = {
        name: read(f"train.speeds.{name}", raw, "angular_velocity")
        for name, raw in spec.speeds.items()
    }
    loads = {
        name: read(f"train.torques.{name}", raw, "torque") for name, raw in spec.torques.items()
    }
    speeds = made.speeds(known)
    torques = (
        made.torques(loads, [*known, *([spec.output] if spec.output else [])]) if loads else {}
    )
    fastest, largest = max(map(abs, speeds.values())), max(map(abs, torques.values()), default=0.0)
    rows: list[Any] = []
    for name in dict.fromkeys([*speeds, *torques]):
        speed, torque = (
            x * (abs(x) > 1e-12 * usual)
            for x, usual in ((speeds.get(name, 0.0), fastest), (torques.get(name, 0.0), largest))
        )
        rows.append(
            [
                name,
                in_rpm(speed),
                *(
                    [figure(torque / units.sizes["torque"], 5), figure(torque * speed, 5)]
                    if torques
                    else []
                ),
            ]
        )
    headings = [
        "Member",
        "Speed",
        *([units.heading("Torque", "torque"), "Power in [W]"] if torques else []),
    ]
    sheet = Sheet(
        "Gear train",
        headings,
        rows,
        "Counter-clockwise is positive. Torques act from outside, without losses.",
    )
    return Part(
        {"speeds": speeds, "torques": torques},
        [sheet],
        {"train": drawn("machines", "train", speeds, torques, units)},
    )
