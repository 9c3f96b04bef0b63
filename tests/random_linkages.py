"""Random mechanisms, grown dyad by dyad from a pose that is known to close."""

import dataclasses
import itertools

import numpy as np

from analysis import (
    Driver,
    Force,
    Link,
    Mechanism,
    MotionError,
    Pin,
    Resist,
    Slider,
    Torque,
    analyze,
)

KINDS = ("RRR", "RRP", "RPR", "PRP", "RPP")
TRIADS = ("RR RR RR", "RR RP PR", "PR RR RR")
DRIVES = ("crank", "slider", "cylinder", "elbow")


class _Builder:
    def __init__(self, random):
        self.random = random
        self.frames = {"ground": (0j, 0.0)}
        self.points = {"ground": {}}
        self.places = {}
        self.sliders = {}
        self.names = itertools.count()

    def place(self):
        return complex(*self.random.uniform(-0.2, 0.2, 2))

    def local(self, link, place):
        origin, angle = self.frames[link]
        z = (place - origin) * np.exp(-1j * angle)
        return float(z.real), float(z.imag)

    def link(self):
        name = f"link{next(self.names)}"
        self.frames[name] = (self.place(), self.random.uniform(-3, 3))
        self.points[name] = {}
        return name

    def point(self, *links):
        name = f"P{next(self.names)}"
        self.places[name] = self.place()
        for link in links:
            self.points[link][name] = self.local(link, self.places[name])
        return name

    def pin(self, old, new, may_share=False):
        shared = [p for p in self.points[old] if sum(p in pts for pts in self.points.values()) > 1]
        if may_share and shared and self.random.random() < 0.4:
            name = str(self.random.choice(shared))
            self.points[new][name] = self.local(new, self.places[name])
        else:
            self.point(old, new)

    def slide(self, first, second):
        """Returns the slider's name and its position."""
        guide, block = (
            (first, second) if first == "ground" or self.random.random() < 0.5 else (second, first)
        )
        point, position = self.point(block), self.random.uniform(-0.1, 0.1)
        direction = self.frames[block][1]
        through = self.local(guide, self.places[point] - position * np.exp(1j * direction))
        name = f"slide{next(self.names)}"
        length = self.random.uniform(0.3, 0.6) if self.random.random() < 0.5 else None
        self.sliders[name] = Slider(
            guide, block, point, through, direction - self.frames[guide][1], length=length
        )
        return name, position

    def dyad(self, kind):
        old = list(self.frames)
        first, second = self.link(), self.link()
        hosts = [old[-1], str(self.random.choice(old[:-1]))]
        for joint, a, b in zip(
            kind, (hosts[0], first, hosts[1]), (first, second, second), strict=True
        ):
            self.pin(a, b, may_share=a in old) if joint == "R" else self.slide(a, b)

    def triad(self, joints):
        """A plate on three legs, each with its two joints from `joints`."""
        old, plate = list(self.frames), self.link()
        for host, (outer, inner) in zip((old[-1], "ground", old[0]), joints, strict=True):
            leg = self.link()
            for joint, a, b in ((outer, host, leg), (inner, leg, plate)):
                self.pin(a, b) if joint == "R" else self.slide(a, b)

    def drive(self, kind):
        """Returns the driver's joint, its start and a usual travel."""
        first = self.link()
        if kind == "slider":
            name, position = self.slide("ground", first)
            return {"slider": name}, position, 0.01
        self.pin("ground", first)
        if kind == "crank":
            return {"link": first}, self.frames[first][1], 0.1
        second, arm = self.link(), self.link()
        self.pin(second, arm)
        self.pin("ground", arm)
        if kind == "cylinder":
            name, position = self.slide(first, second)
            return {"slider": name}, position, 0.01
        self.pin(first, second)
        return (
            {"link": second, "against": first},
            self.frames[second][1] - self.frames[first][1],
            0.1,
        )


def _attempt(random, drive, kinds):
    builder = _Builder(random)
    joint, start, travel = builder.drive(drive)
    for kind in kinds:
        builder.dyad(kind) if kind in KINDS else builder.triad(kind.split())
    tips = {link: builder.point(link) for link in list(builder.frames)[1:]}
    way, last = random.choice([-1, 1]), list(tips)[-1]
    links = {
        name: Link(
            builder.points[name],
            random.uniform(0.2, 2),
            tuple(random.uniform(-0.1, 0.1, 2)),
            random.uniform(0.001, 0.01),
        )
        for name in random.permutation(list(builder.frames)).tolist()
    }
    mechanism = Mechanism(
        links,
        Driver(
            **joint,
            speed=way * travel * 60,
            acceleration=travel * 90,
            start=start,
            end=start + way * travel,
            steps=9,
        ),
        {
            name: dataclasses.replace(s, friction=random.uniform(0.02, 0.08))
            for name, s in builder.sliders.items()
        },
        loads=[
            Force(last, tips[last], tuple(random.uniform(-50, 50, 2))),
            Torque(last, 3.0),
            *(Resist(s, 20.0) for s in list(builder.sliders)[:1]),
        ],
        gravity=(1.0, -9.81),
        assembly={name: (z.real, z.imag) for name, z in builder.places.items()},
    )
    pins = {
        point: Pin(random.uniform(0.004, 0.01), random.uniform(0.05, 0.2))
        for point in mechanism.pinned()
    }
    return dataclasses.replace(mechanism, pins=pins)


def random_linkage(seed):
    """Successive seeds go through every dyad and drive, and from 20 on, triads.

    Returns its analysis.
    """
    random = np.random.default_rng(seed)
    kinds = [KINDS[seed % 5], *random.choice(KINDS, seed % 3)]
    if seed >= 20:
        kinds = [TRIADS[seed % 3]]
    while True:
        try:
            result = analyze(_attempt(random, DRIVES[seed % 4], kinds))
        except MotionError:
            continue
        # Finite differences mean little close to a dead position.
        if max(result[f"links.{link}.velocity.peak"] for link in result.mechanism.moving) < 40:
            return result
