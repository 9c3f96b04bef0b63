"""What a design keeps for its whole cycle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from analysis.kernel.plane import UNTURNED, ZERO, Line, Vec, turn_by
from analysis.kernel.spline_pieces import SplinePieces
from analysis.lanes.program import Program, Store
from analysis.lanes.value import Real, maximum, select
from analysis.model.branch import Branch
from analysis.model.drives import SplineShape
from analysis.model.loads import TorsionSpring
from analysis.model.mechanism import (
    GROUND,
    Built,
    MassMoments,
    Mechanism,
    dimensions_of,
    mass_moments,
)
from analysis.structure.assur_groups import Plan, make_plan
from analysis.structure.contact_supports import carriers
from analysis.structure.joint_graph import Joint


class Design:
    """A mechanism whose numbers are recorded values, with its plan and its assembly."""

    def __init__(
        self,
        program: Program,
        mechanism: Mechanism,
        plan: Plan,
        branch: Branch,
        angles: Iterable[str],
    ) -> None:
        self.program = program
        self.mechanism = mechanism
        self.plan = plan
        self.force_plan = make_plan(mechanism, mechanism.actuators) if mechanism.actuator else plan
        """The groups as the actuator makes them, if the drive only prescribes the motion."""
        self.branch = branch
        self.shared: list[float] = []
        self._tables: dict[tuple[float, ...], int] = {}
        self.owners = mechanism.owners()
        self.mass_moments: list[Real] = []
        self.whole_turns: dict[tuple[str, str], Real] = {}
        """The whole turns to take off one link's angle from another, to start on the branch."""
        self.strokes: dict[str, Real] = {}
        """The range of each output that the survey follows. It is filled before the samples."""
        if branch.change_points:
            self.stretches = Store(program, len(branch.change_points) + 1, len(plan))
            """The groups' signs on each stretch between change points. The survey fills it."""
        self.splines = {
            drive.seat: SplinePieces.of_weights(program, shape.knots, shape.repeats, drive.weights)
            for drive in mechanism.drives
            if isinstance(shape := drive.shape, SplineShape)
        }
        self.slides = {name: turn_by(slider.angle) for name, slider in mechanism.sliders.items()}
        wound = [
            (load.link, load.against) for load in mechanism.loads if isinstance(load, TorsionSpring)
        ]
        touching = [(*c.links, *carriers(mechanism, c)) for c in mechanism.contacts.values()]
        wanted = {*angles, *(link for links in (*wound, *touching) for link in links)}
        self.counted = [link for link in mechanism.moving if link in wanted]
        """The links whose whole turns are counted."""
        driver = mechanism.driver
        if driver.end is None:
            self.sweep = select(driver.speed < 0.0, -1.0, 1.0) * (2 * math.pi * driver.turns)
        else:
            self.sweep = driver.end - driver.start
        self.span = abs(self.sweep)
        self.direction = select(self.sweep < 0.0, -1.0, 1.0)
        self.size = self._size()
        self.travel_unit = 1.0 if driver.turning else self.size
        """A driver travel that moves the mechanism by about its own size."""

    def _size(self) -> Real:
        size: Real = 0.0 if self.mechanism.driver.turning else self.span
        for length in dimensions_of(self.mechanism):
            size = maximum(length, size)
        return select(size > 0.0, size, 1.0)

    def point(self, link: str, name: str) -> Vec:
        return Vec(*self.mechanism.links[link].points[name])

    def anchor(self, link: str) -> Vec:
        return next((Vec(*point) for point in self.mechanism.links[link].points.values()), ZERO)

    def owner(self, point: str) -> str:
        """The link through which a point is most simply located."""
        solved = [GROUND, *(link for group in self.plan for link in group.links)]
        return next(link for link in solved if link in self.owners[point])

    def slide(self, name: str, link: str) -> Line:
        """A slider's line, in the frame of its guide or of its block."""
        slider = self.mechanism.sliders[name]
        if link == slider.guide:
            return Line(Vec(*slider.through), self.slides[name])
        return Line(self.point(link, slider.point), turn_by(slider.tilt))

    def place_of(self, joint: Joint, link: str) -> Line:
        """A pin or a slider, in the frame of one of its links."""
        if joint.kind == "pin":
            return Line(self.point(link, joint.name), UNTURNED)
        return self.slide(joint.name, link)

    def travel(self, position: Real) -> Real:
        return (position - self.mechanism.driver.start) * self.direction

    def position(self, travel: Real) -> Real:
        return self.mechanism.driver.start + travel * self.direction

    def root_signs(self, position: Real) -> Sequence[Real]:
        """Each group's root here. The smooth path through a change point takes the other root."""
        if not self.branch.change_points:
            return self.branch.signs
        travel = self.travel(position)
        passed = sum(select(travel > at, 1.0, 0.0) for at in self.branch.change_points)
        return self.stretches.read(passed)

    def moments(self, link: str, about: Vec = ZERO, by_plane: bool = False) -> MassMoments:
        """A link's mass moments, noted so that `mass_degrees` can tell what is affine in them."""
        moments = mass_moments(self.mechanism.links[link], (about.x, about.y), by_plane)
        if not (by_plane and isinstance(self.mechanism, Built)):  # masses move a stack's planes
            self.mass_moments += [moments.mass, *moments.first, moments.inertia]
        return moments

    def share(self, numbers: Sequence[float]) -> int:
        """Put numbers in the table that all designs read, and return where they start."""
        key = tuple(numbers)
        if key not in self._tables:
            self._tables[key] = len(self.shared)
            self.shared += key
        return self._tables[key]
