"""A gear train's speeds and torques."""

from __future__ import annotations

from studies.format.train import LoadedTrain
from studies.work.topics.topic import Topic


def train(given: LoadedTrain) -> Topic:
    speeds = given.train.speeds(given.speeds)
    reacting = [*given.speeds, *filter(None, [given.output])]
    torques = given.train.torques(given.torques, reacting) if given.torques else {}
    return Topic(data={"speeds": speeds, "torques": torques})
