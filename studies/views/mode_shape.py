"""A natural mode as a scene: the links' lines swing about their rigid places, much enlarged."""

from __future__ import annotations

import numpy as np

from analysis.model.mechanism import GROUND
from analysis.results.cycle import Analysis
from analysis.solving.natural_modes import NaturalModes
from studies.views.shapes import FAINT, INK, Scene, Shape, colour_of

_FRAMES, _SWINGS = 97, 4
_AMPLITUDE = 0.08
"""Of the largest displacement, as a share of the mechanism's size."""
_STRIP = np.array([-0.003j, 1 - 0.003j, 1 + 0.003j, 0.003j])


def mode_scene(cycle: Analysis, modes: NaturalModes) -> Scene:
    mechanism, still = cycle.mechanism, np.zeros(_FRAMES)
    places, moves = (
        np.concatenate([x[n] for each in modes.lines.values() for x in each]) for n in (0, 1)
    )
    size = abs(places - places.mean()).max() * 2 or 1.0
    swing = np.cos(np.linspace(0, 2 * np.pi * _SWINGS, _FRAMES))[:, None]
    swing = swing * _AMPLITUDE * size / (abs(moves).max() or 1.0)
    scene = Scene([], {GROUND: (still + 0j, still)})
    for point, place in mechanism.links[GROUND].points.items():
        at = np.array([complex(*place)])
        scene.shapes.extend(
            [Shape(GROUND, at, INK, FAINT, radius=size / 70), Shape(GROUND, at, text=point)]
        )
    for link, its_lines in modes.lines.items():
        colour = colour_of(mechanism, link)
        for line, move in its_lines:
            scene.shapes.append(Shape(GROUND, line, FAINT, dashed=True))
            moved = line + move * swing
            for start, end in zip(moved.T, moved.T[1:], strict=False):
                frame = scene.spanning(f"mode {len(scene.poses)}", start, end)
                scene.shapes.append(
                    Shape(frame, _STRIP.real + 1j * _STRIP.imag * size, colour, colour)
                )
            if len(line) == 2:
                scene.poses[tip := f"mode {len(scene.poses)}"] = moved[:, -1], still
                scene.shapes.append(
                    Shape(tip, np.zeros(1, complex), colour, "white", radius=size / 90)
                )
    return scene
