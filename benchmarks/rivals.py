"""The four-bar of size-four-bar in other libraries. Each returns a function that does one cycle."""

import contextlib
import io

import numpy as np

CRANK, COUPLER, ROCKER, FRAME, SPEED, STEPS = 0.05, 0.12, 0.14, 0.16, 30 * np.pi, 360
PIN_B = np.array([0.0813636363636, 0.1158288492])


def bar(length):
    mass = 0.02 * 0.008 * 7850 * length
    return mass, mass * (length**2 + 0.02**2) / 12


def pylinkage_cycle():
    """Motion only, by its compiled function on arrays that are already prepared. Gives B's path."""
    from pylinkage.actuators import Crank
    from pylinkage.components import Ground
    from pylinkage.dyads import RRRDyad
    from pylinkage.simulation import Linkage
    from pylinkage.solver.simulation import simulate_with_kinematics

    first, second = Ground(0, 0), Ground(FRAME, 0)
    crank = Crank(anchor=first, radius=CRANK, angular_velocity=2 * np.pi / STEPS)
    dyad = RRRDyad(
        anchor1=crank.output,
        anchor2=second,
        distance1=COUPLER,
        distance2=ROCKER,
        x=PIN_B[0],
        y=PIN_B[1],
    )
    linkage = Linkage([first, second, crank, dyad])
    linkage.set_input_velocity(crank, SPEED)
    linkage.step_fast_with_kinematics(iterations=STEPS)
    names = (
        "positions velocities accelerations constraints joint_types parent_indices "
        "constraint_offsets solve_order omega_values alpha_values crank_indices"
    )
    arrays = [getattr(linkage._solver_data, name) for name in names.split()]
    return lambda: simulate_with_kinematics(*arrays, STEPS, 1.0)[0][:, 3]


def kinepy_cycle():
    """Motion and forces, with accelerations by differences. Gives the input torque."""
    import kinepy
    from kinepy import units

    units.set_unit_system(units.SI)
    with contextlib.redirect_stdout(io.StringIO()):
        system = kinepy.System()
        crank, coupler, rocker = (
            system.add_solid(name, *bar(length), (length / 2, 0))
            for name, length in (("crank", CRANK), ("coupler", COUPLER), ("rocker", ROCKER))
        )
        drive = system.add_revolute(0, crank)
        system.add_revolute(crank, coupler, (CRANK, 0))
        system.add_revolute(coupler, rocker, (COUPLER, 0), (ROCKER, 0))
        system.add_revolute(0, rocker, (FRAME, 0))
        rocker.add_torque(-1.5)
        system.pilot(drive)
        system.compile()
        system.change_signs(-1)
    angles = np.linspace(0, 2 * np.pi, STEPS, endpoint=False)

    def cycle():
        with np.errstate(invalid="ignore"):
            system.solve_dynamics(angles.copy(), 2 * np.pi / SPEED)
        return drive.torque

    return cycle


def exudyn_cycle():
    """Motion and forces by integration in time, 360 implicit steps.

    Gives the rocker's last angle.
    """
    import exudyn
    from exudyn import itemInterface as items

    container = exudyn.SystemContainer()
    system = container.AddSystem()
    ground = system.AddObject(items.ObjectGround())
    corners = np.array([(0, 0), (CRANK, 0), PIN_B, (FRAME, 0)])
    arms = np.diff(corners, axis=0)
    left = arms[:, ::-1] * [-1, 1]
    spins = [SPEED, *np.linalg.solve(left[1:].T, -SPEED * left[0])]
    markers, nodes, velocity = (
        [system.AddMarker(items.MarkerBodyPosition(bodyNumber=ground))],
        [],
        np.zeros(2),
    )
    for corner, arm, across, spin in zip(corners, arms, left, spins, strict=False):
        length = np.hypot(*arm)
        place, moving = (
            [*(corner + arm / 2), np.arctan2(arm[1], arm[0])],
            [*(velocity + spin * across / 2), spin],
        )
        nodes.append(
            system.AddNode(
                items.NodeRigidBody2D(referenceCoordinates=place, initialVelocities=moving)
            )
        )
        body = system.AddObject(
            items.ObjectRigidBody2D(
                physicsMass=bar(length)[0], physicsInertia=bar(length)[1], nodeNumber=nodes[-1]
            )
        )
        markers += [
            system.AddMarker(
                items.MarkerBodyPosition(bodyNumber=body, localPosition=[end * length / 2, 0, 0])
            )
            for end in (-1, 1)
        ]
        velocity = velocity + spin * across
    markers.append(
        system.AddMarker(items.MarkerBodyPosition(bodyNumber=ground, localPosition=[FRAME, 0, 0]))
    )
    for pair in zip(markers[::2], markers[1::2], strict=True):
        system.AddObject(items.ObjectJointRevolute2D(markerNumbers=list(pair)))
    fixed, driven, loaded = (
        system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=index))
        for node, index in (
            (system.AddNode(items.NodePointGround()), 0),
            (nodes[0], 2),
            (nodes[2], 2),
        )
    )
    system.AddObject(
        items.ObjectConnectorCoordinate(
            markerNumbers=[fixed, driven], offset=SPEED, velocityLevel=True
        )
    )
    system.AddLoad(items.LoadCoordinate(markerNumber=loaded, load=-1.5))
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.timeIntegration.numberOfSteps, settings.timeIntegration.endTime = (
        STEPS,
        2 * np.pi / SPEED,
    )
    settings.timeIntegration.verboseMode, settings.timeIntegration.newton.useModifiedNewton = (
        0,
        True,
    )
    settings.solutionSettings.writeSolutionToFile = False
    solver = exudyn.MainSolverImplicitSecondOrder()

    def cycle(_keep=container):
        assert solver.SolveSystem(system, settings)
        return system.GetNodeOutput(nodes[2], exudyn.OutputVariableType.Coordinates)[2]

    return cycle
