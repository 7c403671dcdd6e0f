"""Fill numba's cache with every variant of the search: with and without a budget and a binding grid."""

from planning import Study, plan

if __name__ == "__main__":
    town = Study(radius_km=0.8, years=1, effort=0.01, budget=50_000)
    plan(town)
    plan(town.replace(preset="dc", kv=0.8, evs=3000, budget=500_000))
