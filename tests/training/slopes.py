"""Random real slopes of each family, drawn in their own units and independently of the training design."""

import numpy as np

import quakeslope as qs


def family_slope(family, random):
    """β 15 to 90°, base 0 to 2 H down, kh to 0.5, λ/H 0.5 to 20 and B/H 0.5 to 20 (both even in the logarithm)."""

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def sometimes(share, value, otherwise):
        return value if random.random() < share else otherwise

    rock = family == "horn_3d" and random.random() < 0.5
    height, weight = (
        spread(20, 300) if rock else spread(4, 60),
        random.uniform(22, 28) if rock else random.uniform(16, 22),
    )
    slope = {"height": height, "angle": sometimes(0.03, 90, random.uniform(15, 90))}
    slope["foundation_depth"] = sometimes(0.1, 0, random.uniform(0, 2) * height)
    material = {"name": "ground", "unit_weight": weight}
    if rock:
        material["hoek_brown"] = {
            "ucs_mpa": spread(1, 100),
            "gsi": random.uniform(10, 80),
            "mi": random.uniform(5, 30),
            "disturbance": random.uniform(0, 1),
            "fit": str(random.choice(["hoek_2002", "li_2008", "tangent"])),
        }
    else:
        material["cohesion"] = spread(0.005, 0.8) * weight * height
        material["friction_angle"] = sometimes(0.08, 0, random.uniform(0, 45))
    if family == "bishop":
        material["ru"] = sometimes(0.6, random.uniform(0, 0.5), None)
    else:
        slope["width"] = sometimes(0.85, spread(0.5, 20) * height, None)
    frequency = spread(0.5, 10)
    wave = {"frequency": frequency, "shear_velocity": spread(0.5, 20) * height * frequency}
    earthquake = {
        "kh": random.uniform(0, 0.5),
        "kv_ratio": sometimes(0.25, random.uniform(-1, 1) / 3, None),
        "wave": {**wave, "amplification": random.uniform(1, 2)},
    }
    return qs.load({"method": family, "slope": slope, "materials": [material], "earthquake": earthquake})


def solved_slopes(family, count, seed):
    """Yield so many problems whose exact Fs is from 0.5 to 5, each with its exact factors."""
    random = np.random.default_rng(seed)
    while count:
        problem = family_slope(family, random)
        try:
            exact = qs.scaling_factors(problem, "exact")
        except qs.NoSolutionError:
            continue
        if 0.5 <= exact.factor_of_safety <= 5:
            count -= 1
            yield problem, exact
