"""Plane stress in a flat piece by scikit-fem, as a check on the strength formulas."""

import numpy as np
import shapely
import skfem
from scipy.spatial import Delaunay
from skfem.helpers import sym_grad
from skfem.models.elasticity import linear_elasticity, linear_stress

_LAME = (0.3 / (1 - 0.3**2), 1 / (2 * 1.3))  # plane stress, for a unit modulus


def _ring(centre, radius, count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.add(centre, radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def mesh_of(points, width, bores):
    """Everything within half a width of the points' hull, less bores of (centre, radius)."""
    body, step = shapely.MultiPoint(points).convex_hull.buffer(width / 2, 12), width / 10
    low, high = np.reshape(body.bounds, (2, 2))
    grid = np.stack(
        np.meshgrid(*map(np.arange, low, high, (step, step), strict=True)), axis=-1
    ).reshape(-1, 2)
    rings = []
    for centre, radius in bores:
        radii = [r for r in radius * 1.09 ** np.arange(30) if r < 0.47 * width]
        rings += [_ring(centre, r, 72) for r in radii]
        grid = grid[np.hypot(*(grid - centre).T) > radii[-1] + step / 2]
    inside = grid[shapely.contains_xy(body.buffer(-step / 2), *grid.T)]
    nodes = np.vstack([body.exterior.segmentize(step).coords[:-1], inside, *rings])
    corners = Delaunay(nodes).simplices
    middles, sides = nodes[corners].mean(axis=1), np.diff(nodes[corners], axis=1)
    keep = abs(np.linalg.det(sides)) > 1e-6 * step**2
    for centre, radius in bores:
        keep &= np.hypot(*(middles - centre).T) > radius
    return skfem.MeshTri(nodes.T.copy(), corners[keep].T.copy())


def peak_stress(points, width, thickness, loads):
    """The largest von Mises stress under loads that balance: (centre, radius, force, torque).

    A pin presses on half its bore as a cosine. A torque enters as even shear, as by a press fit.
    """
    mesh = mesh_of(points, width, [load[:2] for load in loads])
    element = skfem.ElementVector(skfem.ElementTriP2())
    basis, edge = skfem.Basis(mesh, element), skfem.FacetBasis(mesh, element)

    @skfem.LinearForm
    def pins(v, w):
        total = 0j
        for centre, radius, force, torque in loads:
            out = w.x[0] + 1j * w.x[1] - complex(*centre)
            way = out / abs(out)
            pressing = np.maximum((force * way.conj()).real, 0) * 2 / (np.pi * radius)
            shear = torque / (2 * np.pi * radius**2)
            total = total + (abs(out) < 1.001 * radius) * way * (pressing + 1j * shear)
        return (total.real * v[0] + total.imag * v[1]) / thickness

    stiffness = linear_elasticity(*_LAME).assemble(basis)
    # A trace of a spring everywhere holds it without loading it.
    anchor = skfem.BilinearForm(lambda u, v, _: u[0] * v[0] + u[1] * v[1]).assemble(basis)
    moved = skfem.solve(stiffness + 1e-9 / width**2 * anchor, pins.assemble(edge))
    (xx, xy), (_, yy) = linear_stress(*_LAME)(sym_grad(edge.interpolate(moved)))
    return np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max()
