"""A machine as Exudyn's nodes, bodies, beams and force elements, and the solver that steps it."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import exudyn
import numpy as np
from exudyn import itemInterface as items
from exudyn import symbolic
from exudyn.advancedUtilities import CreateSymbolicUserFunction

from analysis.kernel.plane import Vec
from analysis.model.errors import LinkwrightError
from analysis.model.numbers import Array
from analysis.simulation.connectors import Connector, Frame, Machine

_FEATHER = 1e-8
"""The share of the whole mass that every node has at least."""
_FEATHER_IN_PLAY = 1e-4
"""That of a rigid link where there is play, in which one without mass would have no place."""
_SPECTRAL_RADIUS = 0.4
"""Low enough that what a step cannot follow dies out within a dozen of them."""
_LEAST_STEP = 1e-7
"""As a share of the usual step."""
_GROWTH = 1.4


class Trace(NamedTuple):
    """The nodes' x, y and angle with their derivatives, each shaped (times, nodes, 3)."""

    times: Array
    poses: Array
    velocities: Array
    accelerations: Array

    def rows(self, chosen: Any) -> Trace:
        return Trace(*(each[chosen] for each in self))


@contextmanager
def quietly() -> Iterator[None]:
    """Keep Exudyn from printing. Its settings are global, so they are put back."""
    config, solver = exudyn.config, exudyn.special.solver
    before = config.printToConsole, config.suppressWarnings, solver.throwErrorWithCtrlC
    config.printToConsole, config.suppressWarnings, solver.throwErrorWithCtrlC = False, True, True
    try:
        yield
    finally:
        config.printToConsole, config.suppressWarnings, solver.throwErrorWithCtrlC = before


def rigid_state(machine: Machine, sample: int) -> Trace:
    """The nodes at one time of the rigid motion."""
    motion, rows = machine.motion, []
    inputs = machine.schedule.at(float(motion.times[sample]))
    for node in machine.bodies.nodes:
        angle, place, sliding = [each[sample] for each in motion.angle(node.link)], node.place, 0j
        if node.travel is not None:
            direction = machine.bodies.axes[node.link].direction
            place += direction * node.travel.value(inputs)
            sliding = direction * node.travel.rate(inputs) * cmath.exp(1j * angle[0])
        path = np.array(motion.carried(node.link, place, sample)) + np.array([0, sliding, 0])
        rows.append([path.real, path.imag, angle])
    return Trace(motion.times[[sample]], *np.transpose(rows, (2, 0, 1))[:, None])


def _weights(machine: Machine, inertias: Array) -> Array:
    """For each link, what turns the coordinates' squares into a mean square over its mass."""
    weights = np.zeros((len(machine.bodies.rows), *inertias.shape))
    for of_link, row in zip(weights, machine.bodies.rows.values(), strict=True):
        mass = max(inertias[row, 0].sum(), inertias[row, 2].sum() / machine.motion.size**2)
        of_link[row] = inertias[row] / (mass or 1.0)
    return weights.reshape(len(weights), -1)


class System:
    """With `held`, time stands still at that sample of the rigid motion, and the machine settles.

    It then bears the inertia of that motion, and its dampers and friction feel its speeds.
    """

    def __init__(self, machine: Machine, start: Trace, held: bool = False) -> None:
        self._machine, self._start, self._is_held = machine, start, held
        self._container = exudyn.SystemContainer()
        self._system = system = self._container.AddSystem()
        self._time = 0.0
        given = machine.schedule.at(float(start.times[0])).tolist()
        self._inputs = symbolic.Vector("inputs", given, scope=system)
        self._recorded: list[Any] = []  # Exudyn does not keep them alive
        self._nodes = [self._add_node(index) for index in range(len(machine.bodies.nodes))]
        inertias = np.array([self._add_body(index) for index in range(len(self._nodes))])
        self._weights = _weights(machine, inertias)
        self._beams = {
            link: self._add_beam(link) for link in machine.bodies.axes if machine.bodies.bends(link)
        }
        for index, node in enumerate(machine.bodies.nodes):
            if node.travel is not None:
                self._add_carriage(index, node.travel.value(given))
        for connector in machine.connectors:
            self._add_connector(connector)
        system.Assemble()
        if not held:
            initial = exudyn.ConfigurationType.Initial
            system.systemData.SetODE2Coordinates_t(start.velocities.ravel(), initial)
            system.systemData.SetODE2Coordinates_tt(start.accelerations.ravel(), initial)
        self._solver: Any = None

    def _add_node(self, index: int) -> Any:
        bodies, (x, y, angle) = self._machine.bodies, self._start.poses[0, index]
        if bodies.nodes[index].travel is not None:  # a carriage's x axis is the beam's tangent
            angle += cmath.phase(bodies.axes[bodies.nodes[index].link].direction)
        return self._system.AddNode(items.NodeRigidBody2D(referenceCoordinates=[x, y, angle]))

    def _add_body(self, index: int) -> list[float]:
        """Returns the inertia that it has of its own in each coordinate."""
        machine, system = self._machine, self._system
        parts = [each for each in machine.bodies.masses if each.site.node == index]
        arms = [each.site.place - machine.bodies.nodes[index].place for each in parts]
        rattles = machine.bearings and not machine.bodies.bends(machine.bodies.nodes[index].link)
        feather = (_FEATHER_IN_PLAY if rattles else _FEATHER) * (machine.motion.mass or 1.0)
        own = sum(each.mass for each in parts)
        mass = max(own, feather)
        centre = complex(sum(x.mass * arm for x, arm in zip(parts, arms, strict=True)) / mass)
        turning = sum(x.inertia + x.mass * abs(a) ** 2 for x, a in zip(parts, arms, strict=True))
        inertia = max(turning, mass * abs(centre) ** 2 + feather * (0.1 * machine.motion.size) ** 2)
        body = system.AddObject(
            items.ObjectRigidBody2D(
                nodeNumber=self._nodes[index],
                mass=mass,
                inertia=inertia,
                centerOfMass=[centre.real, centre.imag],
            )
        )
        felt = complex(*machine.mechanism.gravity)
        if self._is_held and own:
            (x, y, spin_rate), spin = (
                self._start.accelerations[0, index],
                self._start.velocities[0, index, 2],
            )
            arm = centre * cmath.exp(1j * self._start.poses[0, index, 2])
            felt -= complex(x, y) + (1j * spin_rate - spin**2) * arm
            couple = (mass * abs(centre) ** 2 - inertia) * spin_rate
            marker = items.MarkerNodeCoordinate(nodeNumber=self._nodes[index], coordinate=2)
            system.AddLoad(items.LoadCoordinate(markerNumber=system.AddMarker(marker), load=couple))
        if felt and own:
            marker = system.AddMarker(items.MarkerBodyMass(bodyNumber=body))
            weight = [felt.real, felt.imag, 0.0]
            system.AddLoad(items.LoadMassProportional(markerNumber=marker, loadVector=weight))
        return [own, own, turning]

    def _add_beam(self, link: str) -> list[Any]:
        """Geometrically exact elements without mass, which is at their nodes."""
        bodies, lag = self._machine.bodies, self._machine.lag
        section, row, stations = bodies.sections[link], bodies.rows[link], bodies.stations[link]
        stiffnesses = {
            "axial": section.stretching,
            "bending": section.bending,
            "shear": section.shearing,
        }
        given = {f"{way}Stiffness": float(each) for way, each in stiffnesses.items()}
        given |= {f"{way}Damping": float(each * lag) for way, each in stiffnesses.items()}
        return [
            self._system.AddObject(
                items.ObjectBeamGeometricallyExact2D(
                    nodeNumbers=[self._nodes[node] for node in row[first : first + 3]],
                    length=float(stations[first + 2] - stations[first]),
                    massPerLength=0.0,
                    crossSectionInertia=0.0,
                    **given,
                )
            )
            for first in range(0, len(row) - 1, 2)
        ]

    def _add_carriage(self, index: int, station: float) -> None:
        system, (link, _, travel) = self._system, self._machine.bodies.nodes[index]
        assert travel is not None
        curve = items.MarkerBeamCurve(bodyNumbers=self._beams[link], director=[0, 0, 1])
        markers = [items.MarkerNodeRigid(nodeNumber=self._nodes[index]), curve]
        place = items.NodeGenericData(numberOfDataCoordinates=2, initialCoordinates=[-1, station])
        joint = items.ObjectJointCurve2D(
            markerNumbers=[system.AddMarker(marker) for marker in markers],
            nodeNumber=system.AddNode(place),
            constrainRotation=True,
        )
        self._record(
            system.AddObject(joint),
            "curveCoordinateUserFunction",
            lambda system, time, item: travel.value(self._inputs),
        )

    def _record(self, item: Any, name: str, function: Any) -> None:
        self._recorded.append(CreateSymbolicUserFunction(self._system, function, name, item))
        self._system.SetObjectParameter(item, name, self._recorded[-1])

    def _add_connector(self, connector: Connector) -> None:
        nodes = list(dict.fromkeys(s.node for s in connector.sites if s.node is not None))
        if not nodes:
            return

        def forces(system: Any, time: Any, item: Any, q: Any, q_t: Any) -> Any:
            frames = {node: self._frame(node, q, q_t, 3 * i) for i, node in enumerate(nodes)}
            at_sites = [self._machine.frame(site, frames, self._inputs) for site in connector.sites]
            totals: list[Any] = [0.0] * (3 * len(nodes))
            wrenches = connector.law(at_sites, self._inputs).wrenches
            for site, (at, force, couple) in zip(connector.sites, wrenches, strict=True):
                if site.node is not None:
                    moment = couple + (at - frames[site.node].at).cross(force)
                    for i, part in enumerate(
                        (force.x, force.y, moment), 3 * nodes.index(site.node)
                    ):
                        totals[i] = totals[i] + part
            return symbolic.Vector(totals)

        def slopes(
            system: Any, time: Any, item: Any, q: Any, q_t: Any, of_q: Any, of_q_t: Any
        ) -> Any:
            """Exact, since differences would step right across a contact's depth."""
            force = forces(system, time, item, q, q_t)
            return -of_q * symbolic.Jacobian(force, q) - of_q_t * symbolic.Jacobian(force, q_t)

        element = items.ObjectGenericODE2(
            nodeNumbers=[self._nodes[node] for node in nodes],
            massMatrix=np.zeros((3 * len(nodes),) * 2),
        )
        added = self._system.AddObject(element)
        self._record(added, "forceUserFunction", forces)
        self._record(added, "jacobianUserFunction", slopes)

    def _frame(self, node: int, q: Sequence[Any], q_t: Sequence[Any], first: int) -> Frame:
        speeds = self._start.velocities[0, node] * self._is_held
        x, y, angle = (q[i] + x for i, x in enumerate(self._start.poses[0, node].tolist(), first))
        u, v, spin = (q_t[i] + x for i, x in enumerate(speeds.tolist(), first))
        return Frame(Vec(x, y), angle, Vec(u, v), spin)

    def displace(self, poses: Array) -> None:
        """Begin from these poses. Those of `start` stay the ones in which no beam is strained."""
        shift = (poses - self._start.poses[0]).ravel()
        self._system.systemData.SetODE2Coordinates(shift, exudyn.ConfigurationType.Initial)

    def _settings(self, duration: float, step: float) -> Any:
        settings = exudyn.SimulationSettings()
        settings.solution.file.write = settings.solution.sensors.active = False
        settings.parallel.numberOfThreads = 1
        if self._beams:
            settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
            settings.linearSolver.reuseAnalyzedPattern = True
        else:
            settings.linearSolver.solverType = exudyn.LinearSolverType.EigenDense
        stepping, method = settings.timeIntegration, settings.timeIntegration.generalizedAlpha
        stepping.endTime, stepping.numberOfSteps = duration, max(round(duration / step), 1)
        stepping.verboseMode, stepping.minimumStepSize = 0, _LEAST_STEP * step
        stepping.adaptiveStepIncrease, stepping.adaptiveStepRecoverySteps = _GROWTH, 4
        stepping.adaptiveStepRecoveryIterations = stepping.newton.maxIterations
        stepping.newton.relativeTolerance = 1e-12  # a rigid joint's first residual is huge
        stepping.newton.modifiedNewtonJacUpdatePerStep = True
        stepping.newton.absoluteTolerance = self._machine.resolution
        method.spectralRadius = 0.0 if self._is_held else _SPECTRAL_RADIUS
        method.computeInitialAccelerations = method.checkInitialConstraints = False
        return settings

    def advance(self, duration: float, step: float, tolerance: float = 0.0) -> Trace:
        """Go on for a time, and give the state now and after every step.

        With a `tolerance`, a step is done again in parts if it may misplace a link by more.
        """
        system, data, rows = self._system, self._system.systemData, []
        at, inputs, weights = self._machine.schedule.at, self._inputs, self._weights
        before = exudyn.ConfigurationType.StartOfStep

        def prescribe(_: Any, time: float) -> bool:
            inputs.SetVector(at(time))
            return True

        def keep(_: Any, time: float) -> bool:
            state = data.GetODE2Coordinates(), data.GetODE2Coordinates_t()
            rows.append((time, *state, data.GetODE2Coordinates_tt()))
            return True

        def judge(_: Any, time: float) -> list[float]:
            """The error of a step is h²·Δa/6 (Zienkiewicz and Xie)."""
            taken = time - data.GetTime(before)
            change = data.GetODE2Coordinates_tt() - data.GetODE2Coordinates_tt(before)
            excess = taken * taken * (weights @ (change * change)).max() ** 0.5 / (6 * tolerance)
            if excess <= 1 or taken < 100 * _LEAST_STEP * step:
                return [0.0, -1.0]
            # Exudyn takes the shorter step only with an error above one.
            return [excess, taken * max(0.7 * excess ** (-1 / 3), 0.2)]

        system.SetPreStepUserFunction(0 if self._is_held else prescribe)
        system.SetPostStepUserFunction(keep)
        system.SetPostNewtonUserFunction(judge if tolerance else 0)
        try:
            self._solve(duration, step)
        finally:
            system.SetPreStepUserFunction(0)
            system.SetPostStepUserFunction(0)
            system.SetPostNewtonUserFunction(0)
        times, *state = (np.array(each) for each in zip(*rows, strict=True))
        shifts, velocities, accelerations = (x.reshape(len(times), -1, 3) for x in state)
        return Trace(times, self._start.poses + shifts, velocities, accelerations)

    def _solve(self, duration: float, step: float) -> None:
        self._time += duration
        settings = self._settings(duration, step)
        try:
            if self._solver is None:
                self._solver = exudyn.MainSolverImplicitSecondOrder()
                self._solver.InitializeSolver(self._system, settings)
            # Going on with the same solver keeps its history, so that no force jumps.
            state = self._solver.it
            state.currentStepSize = min(state.currentStepSize, step)
            state.endTime, state.maxStepSize = self._time, step
            is_done = self._solver.SolveSteps(self._system, settings)
        except exudyn.SolverError:
            is_done = False
        if not is_done:
            what = (
                "in finding its first equilibrium"
                if self._is_held
                else (f"{self._solver.it.currentTime:.4g} s after the start")
            )
            raise LinkwrightError(
                f"the simulation failed {what}: Exudyn found no next position, even with very "
                "short steps. A link may buckle there, friction may jam a joint, or the linkage "
                "may pass a dead position."
            )
