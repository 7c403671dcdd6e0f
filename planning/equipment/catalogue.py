"""All that the search and the supply step know of generators, upgrades, batteries and solar.

For each station and year the catalogue lists the *kits* that would feed it. A new kind of supply adds kits.
"""

from math import ceil, gcd, log

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.equipment.parts import GENERATOR, NOISE, PARTS, UPGRADE, Equipment, Sizes, part_prices
from planning.equipment.sessions import most_sessions, peak_kw, sharing_warning
from planning.equipment.staging import cheapest_path
from planning.equipment.storage import Storage
from planning.study.derived import supply_options
from planning.study.settings import Study

__all__ = ["Catalogue", "Equipment", "part_prices", "peak_kw", "sharing_warning"]

SESSIONS_STEP = 1.04  # a station's sessions are rounded up to a power of this, times its most
FEWEST_SESSIONS, MOST_SESSIONS = 0.02, 10  # of its most
HEADROOM_STEPS = 64  # at which the search's batteries are priced
BESIDE_A_BATTERY = 17  # sizes that are tried of a generator or upgrade that comes in any size
RELIEF_HOURS = 1  # a battery's typical duration, for `Catalogue.relief_price`
TIE_BREAK = np.array([2, 1, 3, 3, 3]) * 1e-6  # added to the prices, so that nothing free is bought idly


class Catalogue:
    """The supply that a study allows. It keeps what it has simulated, so use one for a whole run.

    ``sun`` is a year's hourly kW for each kW of solar, or None. All ``chargers`` are new ones.
    """

    def __init__(self, study: Study, sun: Floats | None = None) -> None:
        options = supply_options(study)
        self.study, self.sun = study, sun if "solar" in options else None
        self.has_battery = "battery" in options
        most_dg_kw = np.inf if study.max_dg_kw is None else study.max_dg_kw
        self._generators = Sizes(study.dg_unit_kw, most_dg_kw if "generator" in options else 0)
        self._upgrades = Sizes(study.upgrade_unit_kw, np.inf if "upgrade" in options else 0)
        self._prices = np.array(list(part_prices(study).values()))
        self._ranking = self._prices + TIE_BREAK
        self._storages: dict[tuple[int, int], Storage] = {}
        self._most_sessions: dict[int, float] = {}
        self._paths: dict[bytes, tuple[Floats, Bools]] = {}

    @property
    def relief_price(self) -> float:
        """About what it costs to draw one kW less from the grid. It is 0 if nothing allowed can do that."""
        battery = self.study.battery_cost_per_kw + RELIEF_HOURS * self.study.battery_cost_per_kwh
        ways = [self.study.dg_cost_per_kw] * (self._generators.most > 0) + [battery] * self.has_battery
        return min(ways, default=0.0)

    def most_relief_kw(self, chargers: Ints) -> Floats:
        """Return how far below its peak each station's draw can be brought, at its most sessions.

        A battery counts up to a day's energy, or further if it can feed the station with no grid at all.
        """
        peak = np.asarray(chargers) * peak_kw(self.study)
        relief = np.full(peak.shape, self._generators.most)
        if self.has_battery:
            for size in np.unique(np.asarray(chargers)[relief < peak]):
                storage = self._storage(int(size))
                firm = storage.peak_kw * np.linspace(0, 1, HEADROOM_STEPS + 1) ** 2
                energy = storage.energy_kwh(firm).min(axis=1)
                least = 0 if np.isfinite(energy[0]) else firm[np.argmax(energy <= storage.daily_kwh)]
                relief[chargers == size] += storage.peak_kw - least
        return np.asarray(np.minimum(relief, peak))

    def costs(self, headroom_kw: Floats, most: int) -> Floats:
        """Return the cheapest supply for 0 to ``most`` chargers at each site, at their most sessions.

        It is infinite where nothing allowed can feed them.
        """
        headroom, site = np.unique(np.maximum(headroom_kw, 0), return_inverse=True)
        costs = np.zeros((most + 1, len(headroom)))
        for size in range(1, most + 1):
            peak = size * peak_kw(self.study)
            short = headroom[headroom < peak - NOISE]
            costs[size, : len(short)] = self._firm_costs(peak - short)
            if self.has_battery and len(short):
                with_battery = self._battery_costs(self._storage(size), short)
                costs[size, : len(short)] = np.minimum(costs[size, : len(short)], with_battery)
        return costs.T[site]

    def equip(
        self,
        chargers: Ints,
        sessions_a_day: Floats,
        headroom_kw: Floats,
        most_grid_kw: Floats,
        discount: Floats,
    ) -> tuple[Equipment, Bools]:
        """Return each station's equipment at the least present cost, and the years in which it is fed.

        Arrays are (years, stations), but for each station's headroom and each year's discount.
        Nothing is bought for a year in which a station cannot be fed.
        """
        peak = chargers * peak_kw(self.study)
        headroom = np.maximum(headroom_kw, 0)
        most = np.broadcast_to(np.maximum(most_grid_kw, 0), peak.shape)
        kits, fed = np.zeros((*peak.shape, len(PARTS))), np.ones(peak.shape, dtype=bool)
        short = np.flatnonzero((peak > np.minimum(headroom, most) + NOISE).any(axis=0))

        # Mostly each year's cheapest kit holds the one before it, and then nothing can be cheaper.
        firm, possible = self._firm_kits(peak[:, short] - headroom[short], (peak - most)[:, short])
        best = np.where(possible, firm @ self._ranking[:2], np.inf).argmin(axis=-1)
        kits[:, short, :2] = np.take_along_axis(firm, best[..., None, None], axis=2)[:, :, 0]
        settled = possible.any(axis=-1).all(axis=0) & (np.diff(kits[:, short], axis=0) >= 0).all(axis=(0, 2))
        for at in short if self.has_battery else short[~settled]:
            kits[:, at], fed[:, at] = self._stage(
                chargers[:, at], sessions_a_day[:, at], float(headroom[at]), most[:, at], discount
            )

        connection = np.minimum(headroom + kits[..., UPGRADE], most)
        grid = np.clip(peak - kits[..., GENERATOR], 0, connection)
        parts = {name: kits[..., part].copy() for part, name in enumerate(PARTS)}
        return Equipment(**parts, grid_kw=grid), fed

    def _firm_kits(
        self, lacking: Floats, barred: Floats, also_kw: Floats | None = None
    ) -> tuple[Floats, Bools]:
        """Return pairs of a generator and an upgrade, as (..., pairs, 2), and which of them are allowed.

        They cover what the bus is ``lacking``, and the generator alone what the feeder has ``barred``.
        ``also_kw`` are more sizes of generator to try.
        """
        generators, upgrades = self._generators, self._upgrades
        least = np.maximum(barred, 0)[..., None]
        useful = np.maximum(lacking[..., None], least)
        tried = [useful - upgrades.levels((useful - least)[..., 0])]
        if upgrades.most and not (upgrades.unit and generators.unit):
            tried.append(generators.levels(useful[..., 0]))
        if also_kw is not None:
            tried.append(np.minimum(also_kw, useful))
        generator = generators.covering(np.maximum(np.concatenate(tried, axis=-1), least))
        upgrade = upgrades.covering(lacking[..., None] - generator)
        allowed = (generator <= generators.most + NOISE) & (upgrade <= upgrades.most)
        return np.stack([generator, upgrade], axis=-1), allowed

    def _battery_kits(self, storage: Storage, headroom_kw: float, most_grid_kw: float) -> Floats:
        """Return the kits with a battery that feed one station in one year, as (kits, parts)."""
        peak, study = storage.peak_kw, self.study
        generator, upgrade = np.meshgrid(
            self._generators.levels(peak - min(headroom_kw, most_grid_kw), if_any_size=BESIDE_A_BATTERY),
            self._upgrades.levels(min(peak, most_grid_kw) - headroom_kw, if_any_size=BESIDE_A_BATTERY),
        )
        firm = generator + np.minimum(headroom_kw + upgrade, most_grid_kw)
        short = firm < peak - NOISE
        energy = storage.energy_kwh(firm[short])
        pair, canopy = np.nonzero(np.isfinite(energy))
        return np.column_stack([
            generator[short][pair],
            upgrade[short][pair],
            storage.solar_kw[canopy],
            Sizes(study.battery_unit_kw).covering(peak - firm[short][pair]),
            Sizes(study.battery_unit_kwh).covering(energy[pair, canopy]),
        ])  # fmt: skip

    def _firm_costs(self, lacking: Floats) -> Floats:
        """Price generators and upgrades alone. Whole units add up to few totals, so few needs differ."""
        units = [sizes.unit for sizes in (self._generators, self._upgrades) if sizes.most]
        which: Ints | slice = slice(None)
        if units and all(unit and (1000 * unit).is_integer() for unit in units):
            step = gcd(*(round(1000 * (unit or 0)) for unit in units)) / 1000
            lacking, which = np.unique(Sizes(step).covering(lacking), return_inverse=True)
        kits, allowed = self._firm_kits(lacking, np.zeros(len(lacking)))
        costs = kits[..., GENERATOR] * self._prices[GENERATOR] + kits[..., UPGRADE] * self._prices[UPGRADE]
        return np.asarray(np.where(allowed, costs, np.inf).min(axis=-1)[which])

    def _battery_costs(self, storage: Storage, headroom_kw: Floats) -> Floats:
        """Price the kits with a battery. Each headroom is rounded down to one of a few steps."""
        steps = storage.peak_kw * np.linspace(0, 1, HEADROOM_STEPS + 1) ** 2
        powers = Sizes(self.study.battery_unit_kw).levels(storage.peak_kw, if_any_size=HEADROOM_STEPS)
        steps = np.union1d(steps, np.maximum(storage.peak_kw - powers, 0))
        used, which = np.unique(np.searchsorted(steps, headroom_kw + NOISE / 2) - 1, return_inverse=True)
        kits = (self._battery_kits(storage, steps[step], np.inf) for step in used)
        return np.array([(some @ self._prices).min(initial=np.inf) for some in kits])[which]

    def _stage(
        self, chargers: Ints, sessions: Floats, headroom_kw: float, most_grid_kw: Floats, discount: Floats
    ) -> tuple[Floats, Bools]:
        """Return one station's kit in each year, and whether it is fed."""
        peak = chargers * peak_kw(self.study)
        lacking, barred = peak - headroom_kw, np.maximum(peak - most_grid_kw, 0)
        stored = np.flatnonzero(self.has_battery & (np.maximum(lacking, barred) > NOISE))
        steps = [self._sessions_step(int(chargers[year]), sessions[year]) for year in stored]
        key = np.concatenate([chargers, lacking, barred, discount, steps]).tobytes()
        if key not in self._paths:
            also_kw = None
            if self._generators.unit is None:  # another year's generator, or the rest beside its upgrade
                upgrades = self._upgrades.covering(lacking - barred)
                also_kw = np.hstack([np.tile(barred, (len(peak), 1)), lacking[:, None] - upgrades])
            firm, allowed = self._firm_kits(lacking, barred, also_kw)
            firm = np.concatenate([firm, np.zeros((*allowed.shape, len(PARTS) - 2))], axis=-1)
            kits = [some[kept] for some, kept in zip(firm, allowed, strict=True)]
            for year, step in zip(stored, steps, strict=True):
                storage = self._storage(int(chargers[year]), step)
                more = self._battery_kits(storage, headroom_kw, most_grid_kw[year])
                kits[year] = np.vstack([kits[year], more])
            fed = np.array([len(some) > 0 for some in kits])
            kits = [some if len(some) else np.zeros((1, len(PARTS))) for some in kits]
            self._paths[key] = cheapest_path(kits, self._ranking, discount), fed
        return self._paths[key]

    def _sessions_step(self, chargers: int, sessions_a_day: float) -> int:
        share = min(max(sessions_a_day / self._most(chargers), FEWEST_SESSIONS), MOST_SESSIONS)
        return ceil(log(share, SESSIONS_STEP) - 1e-6)

    def _most(self, chargers: int) -> float:
        if chargers not in self._most_sessions:
            self._most_sessions[chargers] = most_sessions(self.study, chargers)
        return self._most_sessions[chargers]

    def _storage(self, chargers: int, step: int = 0) -> Storage:
        if (chargers, step) not in self._storages:
            sessions = self._most(chargers) * SESSIONS_STEP**step
            self._storages[chargers, step] = Storage(self.study, self.sun, chargers, sessions)
        return self._storages[chargers, step]
