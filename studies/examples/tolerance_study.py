"""A script: how closely must the links be made for the swing to stay within its limits?"""

import studies

study = studies.example("size-four-bar").with_values({"crank": 47.2})

for width in (0.1, 0.3, 1.0):
    made = study.tolerances(
        dict.fromkeys(("crank", "coupler", "rocker"), width), ["links.rocker.swing"]
    )
    name, share = next(iter(made.spreads[0].contributors.items()))
    print(
        f"Within {width} mm: yield {made.passing:.1%}; '{name}' causes {share:.0%} of the scatter"
    )

study.sweep({"crank": "45:55:41"}, ["links.rocker.swing"]).plot("swing.png")
