"""Random study files that combine our features, each of which can be told in many ways.

A machine is drawn from its seed alone. A `Telling` turns, mirrors, shifts and reorders it and
chooses its units, and none of that may change what the machine does. A new feature adds a method
to `Machine`, and its name to `STRUCTURES` or at the end of `ADDITIONS`.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

LENGTHS = {"m": 1.0, "mm": 1e-3, "in": 0.0254}
FORCES = {"N": 1.0, "lbf": 4.4482216152605, "kN": 1e3}
MASSES = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237}
LAWS = ("cycloidal", "harmonic", "3-4-5", "4-5-6-7", "modified-sine", "modified-trapezoid")
STRUCTURES = [
    "four_bar",
    "slider_crank",
    "slotted_lever",
    "block_on_lever",
    "six_bar",
    "triad",
    "parallelograms",
    "geared",
    "belted",
    "cam",
    "boom",
    "elbow",
]
FEATURES = [
    "gravity",
    "discs",
    "friction",
    "force",
    "torque",
    "resist",
    "table",
    "harmonics",
    "strut",
    "spring",
    "torsion_spring",
    "law",
    "time_table",
    "start",
    "flywheel",
    "motor",
    "servo",
    "mounts",
    "build",
    "leverage",
]
ADDITIONS = [
    "curved_slot",
    "gas_strut",
    "one_stroke",
    "own_signals",
    "stated_dimension",
    "changed_dimensions",
]
"""Features with a generator each, so that one more leaves the rest of a seed's machine alone."""


@dataclass(frozen=True)
class Telling:
    turn: float = 0.0
    mirrored: bool = False
    shift: complex = 0j
    length: str = "m"
    force: str = "N"
    mass: str = "kg"
    in_radians: bool = False
    links_seed: int | None = None
    points_seed: int | None = None
    steps: int | None = None


class Machine:
    """Inside, all is SI and as first drawn. `document` is as told."""

    def __init__(self, seed, telling=None):
        self.told = telling or Telling()
        self.random = np.random.default_rng(seed)
        self.places, self.links, self.changes = {}, {"ground": {"points": []}}, {}
        self.document, self.dimensions = {"loads": []}, {}
        self.drives = [("crank", "ground")]
        self.speed = self.sign() * self.uniform(3, 30)
        self.travel = None
        self.structure = STRUCTURES[seed[0] % len(STRUCTURES)]
        getattr(self, self.structure)()
        tipped = self.moving[self.structure == "cam" :]
        self.tips = {name: self.point(name) for name in tipped if self.chance(0.6)}
        self.tips.setdefault(self.moving[-1], self.point(self.moving[-1]))
        self.features = [name for name in FEATURES if self.chance(0.3)]
        self.masses()
        self.order_points()
        self.driver()
        for name in self.features:
            getattr(self, name)()
        first, self.additions = self.random, []
        for number, name in enumerate(ADDITIONS, 1):
            self.random = np.random.default_rng([*seed, number])
            if self.chance(0.5):
                self.additions.append(name)
                getattr(self, name)()
        self.random = first
        self.finish()

    # Chance

    def uniform(self, low, high):
        return float(self.random.uniform(low, high))

    def chance(self, share):
        return bool(self.random.random() < share)

    def sign(self):
        return 1 if self.chance(0.5) else -1

    def choice(self, options):
        return options[int(self.random.integers(len(options)))]

    def polar(self, low, high):
        return cmath.rect(self.uniform(low, high), self.uniform(-math.pi, math.pi))

    # As told

    @property
    def hand(self):
        return -1 if self.told.mirrored else 1

    def vector(self, z):
        return (z.conjugate() if self.told.mirrored else z) * cmath.exp(1j * self.told.turn)

    def place(self, z):
        z = self.vector(z) + self.told.shift
        return [self.length(z.real), self.length(z.imag)]

    def length(self, metres):
        return metres / LENGTHS[self.told.length]

    def newtons(self, force):
        return force / FORCES[self.told.force]

    def kilograms(self, mass):
        return mass / MASSES[self.told.mass]

    def angle(self, radians):
        return radians if self.told.in_radians else math.degrees(radians)

    def direction(self, z):
        return self.angle(cmath.phase(self.vector(z)))

    def drawn_angle(self, link, against="ground"):
        """In radians, as the file's reader counts it."""

        def way(name):
            first, second = (self.places[p] for p in self.links[name]["points"][:2])
            return self.vector(second - first)

        if len(self.links[link]["points"]) == 1:
            return 0.0
        angle = cmath.phase(way(link) / (1 if against == "ground" else way(against)))
        return math.pi if angle < -math.pi + 1e-9 else angle

    def section(self, name):
        return self.document.setdefault(name, {})

    # Structures

    @property
    def moving(self):
        return [name for name in self.links if name != "ground"]

    def point(self, *links, at=None):
        name = f"P{len(self.places)}"
        if at is None:
            at = self.places[self.links[links[0]]["points"][0]] + self.polar(0.05, 0.12)
        self.places[name] = at
        for link in links:
            self.links.setdefault(link, {"points": []})["points"].append(name)
        return name

    def crank(self, name="crank", at=0j, radius=None):
        pivot = self.point("ground", name, at=at)
        return pivot, self.point(name, at=at + (radius or self.polar(0.03, 0.05)))

    def dyad(self, pin, suffix=""):
        pivot = self.places[pin] + self.polar(0.16, 0.22)
        span = pivot - self.places[pin]
        knee = self.places[pin] + span * complex(self.uniform(0.4, 0.8), self.sign() * 0.65)
        self.links[f"rod{suffix}"] = {"points": [pin]}
        self.point("ground", f"rocker{suffix}", at=pivot)
        return self.point(f"rod{suffix}", f"rocker{suffix}", at=knee)

    def ram(self, pin):
        way = self.polar(0.17, 0.25)
        self.links["pusher"] = {"points": [pin]}
        end = self.point("pusher", "ram", at=self.places[pin] + way)
        angle = self.direction(way * cmath.exp(1j * self.uniform(-0.2, 0.2)))
        slide = {"guide": "ground", "block": "ram", "point": end, "angle": angle}
        self.section("sliders")["way"] = slide | {"length": self.length(0.3)}

    def four_bar(self):
        knee = self.dyad(self.crank()[1])
        self.changes[f"points.{knee}[0]"] = self.place(self.places[knee] + 0.004)[0]

    def slider_crank(self):
        self.ram(self.crank()[1])

    def six_bar(self):
        knee = self.dyad(self.crank()[1])
        if self.chance(0.5):
            self.ram(knee)  # three links on one pin
        else:
            self.dyad(self.point("rod"), "2")

    def lever(self):
        pin, pivot = self.crank()[1], self.polar(0.07, 0.12)
        self.point("ground", "lever", at=pivot)
        way = (self.places[pin] - pivot) / abs(self.places[pin] - pivot)
        return {"guide": "lever", "point": pin, "toward": self.point("lever", at=pivot + 0.3 * way)}

    def slotted_lever(self):
        self.section("slots")["slot"] = self.lever()

    def block_on_lever(self):
        slide = self.lever()
        self.links["block"] = {"points": [slide["point"]]}
        self.section("sliders")["slide"] = slide | {"block": "block"}

    def triad(self):
        pin, middle = self.crank(radius=self.polar(0.01, 0.02))[1], self.polar(0.3, 0.35)
        first = self.polar(0.09, 0.1)
        corners = [middle + first * cmath.exp(2.1j * n) for n in range(3)]
        self.links["leg0"] = {"points": [pin]}
        for number, corner in enumerate(corners):
            self.point(f"leg{number}", "plate", at=corner)
            if number:
                self.point("ground", f"leg{number}", at=corner + self.polar(0.2, 0.25))

    def parallelograms(self):
        """Two cranks pass change points, and a third is a spare joint."""
        radius, span = self.polar(0.03, 0.05), self.polar(0.2, 0.3)
        pivots = [0j, span, span * (0.5 + 0.5j)][: self.choice((2, 3))]
        names = ("crank", "crank2", "crank3")
        pins = [self.crank(n, at, radius)[1] for n, at in zip(names, pivots, strict=False)]
        self.links["plate"] = {"points": pins}

    def wheels(self, sizes, **more):
        first, second = self.crank()[0], self.crank("wheel", self.polar(0.1, 0.12))
        sides = [{"link": "crank", "point": first}, {"link": "wheel", "point": second[0]}]
        contact = {n: s | x for n, s, x in zip(("first", "second"), sides, sizes, strict=True)}
        self.section("contacts")["mesh"] = contact | more
        self.ram(second[1])

    def geared(self):
        teeth = self.choice([(20, 30), (40, 20), (90, 10)])
        self.wheels([{"teeth": count} for count in teeth], kind="gears")

    def belted(self):
        radii = [{"radius": self.length(r)} for r in self.choice([(0.02, 0.04), (0.03, 0.02)])]
        self.wheels(radii, kind="belt", tension=self.newtons(50), crossed=self.chance(0.3))

    def cam(self):
        """A cam is cut from its link's angle, which with one point is 0 as drawn."""
        self.point("ground", "crank", at=0j)
        way = self.polar(0.05, 0.05)
        roller = self.point("follower", at=way)
        slide = {"guide": "ground", "block": "follower", "point": roller}
        self.section("sliders")["way"] = slide | {"angle": self.direction(way)}
        up, down = self.uniform(0.3, 2.5), self.uniform(1, 3)
        self.section("parameters")["up"], self.changes["up"] = self.angle(up), self.angle(up / 3)
        self.section("contacts")["lobe"] = {
            "kind": "cam",
            "first": {"link": "crank"},
            "second": {"link": "follower", "point": roller, "radius": self.length(0.01)},
            "base_radius": self.length(0.04),
            "motion": [
                {"over": "up", "rise": self.length(0.002), "law": self.choice(LAWS[2:])},
                {"over": self.angle(down), "rise": self.length(-0.002), "law": "cycloidal"},
                {"over": f"{self.angle(math.tau - down)!r} - up"},
            ],
        }

    def boom(self):
        """A cylinder holds it: as its driver, as its actuator, or as a load."""
        eye = self.crank(radius=self.polar(0.15, 0.2))[1]
        foot = self.point("ground", at=self.places[eye] * complex(0.5, self.sign() * 1.5))
        barrel = {"mass": self.kilograms(0.5), "centre": self.length(0.08)}
        self.section("cylinders")["lift"] = {
            "between": [foot, eye],
            "bore": self.length(0.02),
            "rod_diameter": self.length(0.012),
            "barrel": barrel,
        }
        self.travel, self.role = self.sign() * 0.4, self.choice(["drives", "acts", "loads"])
        if self.role == "loads":
            self.document["loads"].append({"cylinder": "lift", "pressure": self.sign() * 2e5})

    def elbow(self):
        joint = self.crank(radius=self.polar(0.2, 0.3))[1]
        self.links["fore"] = {"points": [joint]}
        self.point("fore")
        self.drives.append(("fore", "crank"))
        self.travel = self.sign() * self.uniform(0.5, 2.5)

    def masses(self):
        for name in self.moving:
            link, form = self.links[name], self.choice(["mass", "bar", "plate"])
            section = {"width": self.length(0.03), "thickness": self.length(0.008)}
            centre = self.place(self.places[link["points"][0]] + self.polar(0.01, 0.05))
            mass, inertia = self.kilograms(self.uniform(0.2, 2)), self.uniform(1e-3, 5e-3)
            if len(link["points"]) > 1 and (form != "mass" or "build" in self.features):
                link[form.replace("mass", "plate")] = section | {"material": "steel"}
                self.changes[f"links.{name}.{form.replace('mass', 'plate')}.width"] = self.length(
                    0.04
                )
            else:
                link |= {"mass": mass, "centre": centre, "inertia": inertia}
                self.changes[f"links.{name}.mass"] = 1.5 * mass

    def order_points(self):
        """A bar runs between its first two points, so those stay first."""
        if self.told.points_seed is None:
            return
        random = np.random.default_rng(self.told.points_seed)
        for link in self.links.values():
            kept = 2 if "bar" in link else 0
            ends, others = link["points"][:kept], link["points"][kept:]
            link["points"] = [*ends[::-1], *random.permutation(others).tolist()]

    def driver(self):
        if self.travel is None and self.chance(0.25):
            self.travel = self.sign() * self.uniform(0.5, 2.5)
        if self.travel is not None:
            self.speed = math.copysign(self.speed, self.travel)
        self.first = driver = {"link": "crank", "speed": self.hand * self.speed}
        if self.travel is None:
            self.changes["driver.speed"] = -driver["speed"]
        elif self.chance(0.5):
            driver["travel"] = self.angle(self.hand * self.travel)
        else:
            driver["end"] = self.angle(self.drawn_angle("crank") + self.hand * self.travel)
        if self.structure == "boom" and self.role == "acts":
            driver["effort_at"] = {"cylinder": "lift"}
        if self.structure == "boom" and self.role == "drives":
            stroke = {
                "travel": self.length(self.travel / 10),
                "speed": self.length(self.speed / 50),
            }
            self.first, self.drives = {"cylinder": "lift"} | stroke, []
        self.document["driver"] = self.first
        if self.structure == "elbow":
            second = {"link": "fore", "against": "crank", "law": self.choice(LAWS)}
            lasts = abs(self.travel / self.speed)
            second |= {"duration": lasts * self.uniform(0.02, 0.6), "delay": lasts / 4}
            second["end"] = self.angle(self.drawn_angle("fore", "crank") + self.hand * 0.5)
            self.document["driver"] = [self.first, second]
            self.changes["driver[1].duration"] = lasts / 150

    # Features

    @property
    def turns_alone(self):
        return len(self.drives) == 1 and "effort_at" not in self.first

    def any_tip(self):
        link = self.choice(list(self.tips))
        return link, self.tips[link]

    def gravity(self):
        down = self.vector(-9.81j)
        self.document["gravity"] = [down.real, down.imag]

    def discs(self):
        pivot = self.places["P0"]
        disc = {"centre": self.place(pivot + self.polar(0.03, 0.04)), "radius": self.length(0.02)}
        self.links["crank"]["discs"] = [disc | {"mass": self.kilograms(0.2)}]
        payload = {"mass": self.kilograms(0.3), "inertia": 4e-4}
        self.links["crank"]["payloads"] = [payload | {"at": max(self.links["crank"]["points"])}]

    def owners(self, point):
        return [name for name, link in self.links.items() if point in link["points"]]

    def friction(self):
        for point in self.places:
            if len(self.owners(point)) == 2:  # of three links, the first carries the pin
                self.section("pins")[point] = {"radius": self.length(0.004), "friction": 0.1}
        for kind in ("sliders", "slots", "cylinders"):
            for slide in self.document.get(kind, {}).values():
                slide["friction"] = 0.05

    def force(self):
        (link, point), force = self.any_tip(), self.vector(self.polar(10, 80))
        load = {"link": link, "point": point, "turns_with_link": self.chance(0.5)}
        load |= {"force": [self.newtons(force.real), self.newtons(force.imag)]}
        self.document["loads"].append(load | {"external": self.chance(0.5)})

    def torque(self):
        load = {"link": self.choice(self.moving), "torque": self.hand * self.uniform(-3, 3)}
        self.document["loads"].append(load)

    def resist(self):
        sliders, stroke = list(self.document.get("sliders", {})), self.sign()
        if sliders and self.structure != "cam":
            load = {"slider": sliders[0], "resist": self.newtons(60)}
        else:
            load, stroke = {"link": self.moving[-1], "resist": 2.0}, stroke * self.hand
        self.document["loads"].append(load | {"stroke": "forward" if stroke > 0 else "return"})

    def table(self):
        """A pulse against the crank's angle, which may be narrower than a step."""
        if not self.drives:
            return
        reach, width = self.travel or math.copysign(5, self.speed), self.choice([0.002, 0.2])
        shares = np.array([0, 0.4, 0.4 + width, 0.4 + 2 * width, 1])
        at = self.drawn_angle("crank") + self.hand * reach * shares
        rows = sorted(zip(map(self.angle, at.tolist()), [0, 0, self.hand * 5, 0, 0], strict=True))
        profile = {"at": [row[0] for row in rows], "values": [row[1] for row in rows]}
        self.document["loads"].append({"link": self.moving[-1], "torque": profile})

    def harmonics(self):
        if self.drives:
            order = self.choice([2, 3, 40])
            phase = order * self.drawn_angle("crank")
            term = {"order": order, "cos": self.hand * math.cos(phase)}
            term["sin"] = self.hand * math.sin(phase)
            self.document["loads"].append({"link": "crank", "torque": {"harmonics": [term]}})

    def anchored(self):
        (link, point), anchor = self.any_tip(), self.point("ground", at=self.polar(0.7, 0.8))
        return [anchor, f"{link}.{point}"]

    def strut(self):
        self.document["loads"].append({"between": self.anchored(), "force": self.newtons(40)})

    def spring(self):
        first, second = self.anchored()
        rate = self.newtons(200) / self.length(1)
        spring = {"first": first, "second": second, "stiffness": rate}
        self.section("springs")["pull"] = spring | {
            "free_length": self.length(0.2),
            "max_stretch": "900 %",
        }

    def torsion_spring(self):
        pairs = [
            owners[::-1]
            for point in self.places
            if len(owners := sorted(self.owners(point), key=list(self.links).index)) == 2
            and all(len(self.links[n]["points"]) > 1 or n == "ground" for n in owners)
        ]
        link, against = self.choice(pairs or [("crank", "ground")])
        free = self.drawn_angle(link, against) + self.hand * self.uniform(-1, 1)
        spring = {"link": link, "against": against, "stiffness": 2.0}
        self.document["loads"].append(spring | {"free_angle": self.angle(free)})

    def law(self):
        speed = self.first.get("speed")
        if self.travel is not None:
            del self.first["speed"]
            self.first |= {"law": self.choice(LAWS), "duration": abs(self.travel / self.speed)}
        elif "motor" not in self.features:
            law = {"knots": [0, 0.2, 0.4, 0.6, 0.8, 1], "weights": [1, 1.3, 1, 0.7, 0.9]}
            self.first |= {"law": law, "speed": speed}

    def time_table(self):
        if self.travel is None or not self.turns_alone or "law" in self.first:
            return
        times = np.linspace(0, 1, 41)
        shares = np.clip(times * self.choice([1, 4]), 0, 1) ** 2
        angles = self.drawn_angle("crank") + self.hand * self.travel * shares * (
            3 - 2 * shares**0.5
        )
        for key in ("speed", "end", "travel"):
            self.first.pop(key, None)
        self.first["table"] = {"at": times.tolist(), "values": [self.angle(x) for x in angles]}

    def start(self):
        if self.travel is None:
            drawn, onward = self.drawn_angle("crank"), self.hand * self.uniform(-3, 3)
            self.changes["driver.start"] = self.angle(drawn + self.hand * self.uniform(-3, 3))
            if self.chance(0.5):
                self.first["start"] = self.angle(drawn + onward)

    def flywheel(self):
        if self.travel is None:
            self.document["flywheel"] = {"inertia": 0.5, "fluctuation": 0.05}

    def motor(self):
        if self.turns_alone and self.travel is None:
            top = 10 * abs(self.speed)
            curve = {"speeds": [0, 0.9 * top, 1.1 * top], "torques": [40, 30, 0]}
            self.document["motor"] = curve | {"ratio": 10, "inertia": 0.01}

    def servo(self):
        if self.turns_alone:
            self.document["servo"] = {"ratio": 5, "inertia": 1e-3, "efficiency": 0.9}

    def mounts(self):
        rates = {"stiffness": self.newtons(self.choice([2e3, 2e6])) / self.length(1)}
        rates["damping"] = self.newtons(300) / self.length(1)
        feet = [{"at": self.place(self.polar(0.2, 0.4))} | rates for _ in range(3)]
        carried = {"mass": self.kilograms(40), "centre": self.place(0.05j), "inertia": 2}
        self.document["mounts"] = carried | {"feet": feet}

    def build(self):
        can_be_built = self.structure in ("four_bar", "slider_crank", "six_bar")
        if can_be_built:
            for point in self.places:
                if len(self.owners(point)) > 1:
                    self.section("pins").setdefault(point, {"radius": self.length(0.004)})
            self.document["build"] = {"clearance": self.length(0.001)}
            if len(self.features) % 2:  # as a machine, on keyed shafts in a frame of two plates
                self.document["build"]["span"] = self.length(0.05)

    def leverage(self):
        if len(self.drives) == 1:
            self.section("leverage")["gain"] = {"of": self.anchored(), "to": "links.crank"}
            ends = self.document["leverage"]["gain"]["of"]
            ends[1] = ends[1].partition(".")[2]

    # Additions

    def curved_slot(self):
        """The lever's slot is bent, or else a further link trails along a track."""
        if "build" in self.document:
            return
        if self.structure == "slotted_lever":
            slot, reach = self.document["slots"]["slot"], 0.13
            way = self.places[slot.pop("toward")] - self.places[slot["point"]]
        else:
            (_, tip), way, reach = self.any_tip(), self.polar(0.9, 1), 0.7
            centre = self.place(self.places[tip] + 0.4 * way)
            body = {"mass": self.kilograms(0.4), "centre": centre, "inertia": 0.03}
            self.links["trailer"] = {"points": [tip]} | body
            slot = {"guide": "ground", "point": self.point("trailer", at=self.places[tip] + way)}
            self.section("slots")["track"] = slot
            slot["friction"] = 0.05 * ("friction" in self.features)
        pin, way = self.places[slot["point"]], way / abs(way)
        radius = self.sign() * self.uniform(4, 8) * reach  # positive bends to the left
        centre = pin + 1j * way * radius

        def along(share):
            return centre + (pin - centre) * cmath.exp(1j * share * reach / radius)

        ends, is_arc = [self.place(along(-1)), self.place(along(1))], self.chance(0.6)
        if is_arc and self.hand * radius > 0:  # about a centre it can only run counter-clockwise
            slot |= {"centre": self.place(centre), "ends": ends}
        elif is_arc:
            slot |= {"radius": self.length(self.hand * radius), "ends": ends}
        else:
            waves = {share: share * self.polar(0, 0.04) * reach for share in (-1, -0.4, 0, 0.5, 1)}
            slot["curve"] = [self.place(along(share) + wave) for share, wave in waves.items()]

    def gas_strut(self):
        (link, tip), span = self.any_tip(), self.polar(1.5, 1.6)
        strut = {
            "name": "gas",
            "between": [self.point("ground", at=self.places[tip] + span), f"{link}.{tip}"],
            "force": self.newtons(40),
            "extended_length": self.length(abs(span) + 0.4),
            "stroke": self.length(0.8),
            "progression": self.uniform(1.1, 1.6),
            "friction": self.newtons(self.choice([0, 5])),
            "count": 1 if "build" in self.document else self.choice([1, 2]),
        }
        self.document["loads"].append(strut)
        self.changes[f"loads[{len(self.document['loads']) - 1}].progression"] = 1.8

    def one_stroke(self):
        (link, tip), force = self.any_tip(), self.vector(self.polar(10, 80))
        load = {"link": link, "point": tip, "turns_with_link": self.chance(0.3)}
        load["force"] = [self.newtons(force.real), self.newtons(force.imag)]
        whose, sense = self.choice(["own", "link", "slider"]), self.sign()
        if whose == "slider" and "sliders" in self.document:
            load["stroke_of"] = f"sliders.{next(iter(self.document['sliders']))}"
        elif whose != "own":
            turning = [name for name in ("rocker", "lever", "fore", "crank") if name in self.links]
            load["stroke_of"], sense = turning[0], sense * self.hand
        strokes = ("forward", "return") if "stroke_of" in load else ("with", "against")
        self.document["loads"].append(load | {"stroke": strokes[sense < 0]})

    def own_signals(self):
        """They are plain numbers in the file's units, so the formulas bring them to SI."""
        tip, mark = self.any_tip()[1], self.point("ground", at=self.polar(0.7, 0.8))
        self.document["signals"] = {
            "gap": f"distance({tip}, {mark}) * {LENGTHS[self.told.length]}",
            "shake": f"gap * shaking_force * {FORCES[self.told.force]}",
        }

    def distance(self, first, second):
        return self.length(abs(self.places[second] - self.places[first]))

    def offset(self, name):
        """Of a slider on the ground, as drawn and as told."""
        slider = self.document["sliders"][name]
        eyes = [p for each in self.document.get("cylinders", {}).values() for p in each["between"]]
        datum = next(p for p in self.links["ground"]["points"] if self.owners(p)[1:] or p in eyes)
        way = cmath.exp(1j * slider["angle"] / self.angle(1))
        return self.length(
            (self.vector(self.places[slider["point"]] - self.places[datum]) / way).imag
        )

    def stated_dimension(self):
        """One that means the same in any order of the points."""
        if self.structure in ("parallelograms", "cam"):
            return
        pivots = sorted(p for p in self.links["ground"]["points"] if self.owners(p)[1:])
        for name in self.moving[1:]:
            link = self.links[name]
            if len(link["points"]) == 2 and "mass" not in link and name != "lever":
                is_free = all(self.owners(point)[1:] for point in link["points"])
                link |= {"length": 1.02 * self.distance(*link["points"])} if is_free else {}
        if "way" in self.document.get("sliders", {}):  # it would follow whichever pivot is first
            offset = self.offset("way") + self.hand * self.length(0.01)
            self.document["sliders"]["way"]["offset"] = offset
        elif len(pivots) > 1:
            distance = self.uniform(0.97, 1.03) * self.distance(*pivots[:2])
            self.links["ground"]["distances"] = {pivots[0]: {pivots[1]: distance}}

    def changed_dimensions(self):
        if self.structure in ("parallelograms", "cam"):
            return
        name = self.choice([n for n in self.moving if len(self.links[n]["points"]) > 1])
        first, second, *others = self.links[name]["points"]
        self.dimensions = {f"links.{name}.length": 1.03 * self.distance(first, second)}
        for point in others[:1]:
            key = f"links.{name}.distances.{first}.{point}"
            self.dimensions[key] = 0.98 * self.distance(first, point)
        if "way" in self.document.get("sliders", {}):
            self.dimensions["sliders.way.offset"] = self.offset("way") - self.length(0.005)
        self.changes = self.dimensions | self.changes

    def finish(self):
        told, names = self.told, list(self.links)
        if told.links_seed is not None:
            names = np.random.default_rng(told.links_seed).permutation(names).tolist()
        if told.steps:
            self.first["steps"] = told.steps
        units = {"length": told.length, "force": told.force, "mass": told.mass}
        units |= {"angle": "rad" if told.in_radians else "deg", "torque": "N·m", "inertia": "kg·m²"}
        self.document |= {
            "units": units,
            "moment_about": self.place(0.02 + 0.01j),
            "points": {name: self.place(z) for name, z in self.places.items()},
            "links": {name: self.links[name] for name in names},
        }
