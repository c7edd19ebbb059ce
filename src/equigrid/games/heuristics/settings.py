"""Settings of the general search methods."""

from equigrid.settings import Settings, setting


class Evolution(Settings):
    population: int = setting(40, "Members in a generation.", "assumed", ge=6, le=5000)
    generations: int = setting(100, "After the first.", "assumed", ge=1)
    scale: float = setting(0.5, "Of the differences that mutate a member.", "assumed", gt=0, le=2)
    crossover: float = setting(0.9, "Chance that a coordinate comes from the mutant.", "assumed", ge=0, le=1)
    first_greed: float = setting(0.1, "The composite's first chance of best/2. Eq. 58.", "assumed", gt=0, le=1)
    last_greed: float = setting(0.9, "Its last.", "assumed", gt=0, le=1)
    tent_beta: float = setting(0.5, "The tent map's peak. Eq. 57.", "published", gt=0, lt=1)
    runs: int = setting(1, "Independent runs, of which the best is kept.", ge=1, le=1000)
    seed: int = setting(1, "Of the first run. The others count on from it.", ge=0, lt=2**31)
