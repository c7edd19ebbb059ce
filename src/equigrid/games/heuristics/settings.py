"""Settings of the general search methods."""

from equigrid.settings import Settings, setting


class Evolution(Settings):
    population: int = setting(
        40, "The number of members in each generation of the differential evolution.", "assumed", ge=6, le=5000
    )
    generations: int = setting(100, "The number of generations that are bred after the first.", "assumed", ge=1)
    scale: float = setting(
        0.5, "The factor on the differences between members by which a member is mutated.", "assumed", gt=0, le=2
    )
    crossover: float = setting(
        0.9, "The chance that each coordinate of a trial member comes from the mutant.", "assumed", ge=0, le=1
    )
    first_greed: float = setting(
        0.1,
        "The chance that the composite method mutates by best/2 at the start of a run. Eq. 58.",
        "assumed",
        gt=0,
        le=1,
    )
    last_greed: float = setting(
        0.9,
        "The chance that the composite method mutates by best/2 in the last generation of a run.",
        "assumed",
        gt=0,
        le=1,
    )
    tent_beta: float = setting(
        0.5,
        "The position, between 0 and 1, of the peak of the tent map that spreads the first generation. Eq. 57.",
        "published",
        gt=0,
        lt=1,
    )
    runs: int = setting(1, "The number of independent runs of the evolution, of which the best is kept.", ge=1, le=1000)
    seed: int = setting(1, "The random seed of the first run. Each further run takes the next number.", ge=0, lt=2**31)
