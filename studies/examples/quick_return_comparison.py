"""A script: compare quick returns for one job, then see how each stands a higher speed."""

import studies

candidates = studies.quick_return(
    stroke="360 mm", time_ratio=1.6, load="1500 N", kinds=["crank-shaper", "whitworth", "drag-link"]
)
candidates.plot("quick-returns.png")

for candidate in candidates:
    speed = candidate.study.mechanism.driver.speed
    peaks = candidate.study.evaluate({"driver.speed": [speed, 3 * speed]}, ["input_torque.peak"])
    slow, fast = peaks["input_torque.peak"]
    print(
        f"{candidate.name:13} speed varies by {candidate.metrics['evenness']:.0%} while cutting; "
        f"peak torque {slow:.0f} N m, at three times the speed {fast:.0f} N m"
    )
