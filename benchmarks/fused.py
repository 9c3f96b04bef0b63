"""The ceiling: a Numba kernel for one bar-linked four-bar, fused by hand, without friction.

It finds the joint forces and the three objectives of size-four-bar. Unlike the general kernel it
checks nothing, and takes the crank's cosines and sines from a table.
"""

import numpy as np
from numba import njit

FRAME, SPEED, LOAD = 0.16, 30 * np.pi, -1.5
WIDTH, MASS_A_LENGTH = 0.02, 0.02 * 0.008 * 7850


@njit(fastmath=True, error_model="numpy", nogil=True)
def objectives(cranks, couplers, rockers, cosines, sines):
    found = np.empty((len(cranks), 3))
    for design in range(len(cranks)):
        a, b, c = cranks[design], couplers[design], rockers[design]
        m2, m3, m4 = MASS_A_LENGTH * a, MASS_A_LENGTH * b, MASS_A_LENGTH * c
        i3, j4 = m3 * (b * b + WIDTH**2) / 12, m4 * (4 * c * c + WIDTH**2) / 12
        force2 = moment2 = torque1 = torque2 = 0.0
        for step in range(len(cosines)):
            ax, ay = a * cosines[step], a * sines[step]
            dx, dy = FRAME - ax, -ay
            base = dx * dx + dy * dy
            along = 0.5 * (base + b * b - c * c)
            height, over = np.sqrt(b * b * base - along * along), 1 / base
            ux, uy = (along * dx - height * dy) * over, (along * dy + height * dx) * over
            vx, vy = ux - dx, uy - dy
            inverse = 1 / height
            w3 = SPEED * (vx * ay - vy * ax) * inverse
            w4 = SPEED * (ux * ay - uy * ax) * inverse
            px, py = -(SPEED**2) * ax, -(SPEED**2) * ay
            rx, ry = px - w3 * w3 * ux + w4 * w4 * vx, py - w3 * w3 * uy + w4 * w4 * vy
            e3, e4 = -(rx * vx + ry * vy) * inverse, -(rx * ux + ry * uy) * inverse
            bx, by = -e4 * vy - w4 * w4 * vx, e4 * vx - w4 * w4 * vy
            f3x, f3y = 0.5 * m3 * (px + bx), 0.5 * m3 * (py + by)
            about_a, about_pivot = i3 * e3 + 0.5 * (ux * f3y - uy * f3x), LOAD - j4 * e4
            pin_bx, pin_by = (
                (about_a * vx - about_pivot * ux) * inverse,
                (about_a * vy - about_pivot * uy) * inverse,
            )
            torque = ax * (f3y - pin_by) - ay * (f3x - pin_bx)
            fx, fy = f3x + 0.5 * (m2 * px + m4 * bx), f3y + 0.5 * (m2 * py + m4 * by)
            moment = about_a + ax * f3y - ay * f3x + j4 * e4 + FRAME * 0.5 * m4 * by
            force2 += fx * fx + fy * fy
            moment2 += moment * moment
            torque1 += torque
            torque2 += torque * torque
        count = len(cosines)
        found[design, 0], found[design, 1] = np.sqrt(force2 / count), np.sqrt(moment2 / count)
        found[design, 2] = np.sqrt(torque2 / count - (torque1 / count) ** 2)
    return found
