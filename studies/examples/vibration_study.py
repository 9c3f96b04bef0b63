"""A script: balance a slender linkage as if it were rigid and as it is, and simulate both."""

import tomllib

import studies

RIGID, TRUE = "shaking_force.rms", "elastic.shaking_force.rms"

document = tomllib.loads(studies.example("slender-four-bar").to_toml())
simulated = []
for title, objective in (("As if rigid", RIGID), ("With vibration", TRUE)):
    study = studies.load(document | {"search": {"minimize": [objective]}})
    design = study.run(jobs=None).pick()
    result = design.analyze()
    simulated.append(design.simulate()[RIGID])  # needs the extra `simulate`
    print(
        f"{title}: it shakes with {result[RIGID]:.2f} N if rigid, {result[TRUE]:.2f} N "
        f"with vibration, and {simulated[-1]:.2f} N in the simulation"
    )
print(f"The rigid optimum shakes {simulated[0] / simulated[1]:.1f} times as much")
