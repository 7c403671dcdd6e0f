"""The loads and generators of an OpenDSS circuit."""

from typing import Any

from geo.log import Log
from geo.words import some
from grid.importing.dss_element import Element
from grid.importing.feeder import Feeder
from grid.importing.generation import Generation, Kind, kind_of

MAX_DRIFT = 0.3  # of a load from its stated power; its voltage dependence explains less


def scale_generation(engine: Any, generation: Generation) -> None:
    """Cut solar and wind to the share that counts, so that the regulators settle without the rest."""
    for name in engine.Circuit.AllElementNames():
        element_class, _, label = name.lower().partition(".")
        if element_class not in ("pvsystem", "generator", "storage"):
            continue
        engine.Circuit.SetActiveElement(name)
        if not engine.CktElement.Enabled():
            continue
        is_solar = element_class == "pvsystem"
        sizes = ("pmpp", "kva") if is_solar else ("kw",)
        values = [float(engine.Properties.Value(size)) for size in sizes]
        kw = (
            min(values[0] * float(engine.Properties.Value("irradiance")), values[1])
            if is_solar
            else values[0]
        )
        kind: Kind = (
            "variable" if is_solar else (element_class == "generator" and kind_of(label)) or "unknown"
        )
        share = generation.share(name, kw, kind)
        if share == 0:
            engine.CktElement.Enabled(False)
        elif share < 1:
            for size, value in zip(sizes, values, strict=True):
                engine.Properties.Value(size, str(value * share))


def add_loads(loads: list[Element], multiplier: float, feeder: Feeder, log: Log) -> None:
    """Add what each load draws. One at a dead bus has its stated power, which is reported as dropped."""
    drifted = []
    for load in loads:
        bus, drawn = feeder.buses[load.buses[0]], load.kva[0]
        stated_kw = load.number("kw") * (multiplier if load.text("status") == "variable" else 1)
        bus.constant_kva += drawn if bus.phases else stated_kw
        if (
            bus.phases
            and load.closed.all()
            and abs(drawn.real - stated_kw) > MAX_DRIFT * abs(stated_kw) + 0.01
        ):
            drifted.append((load.name, drawn.real, stated_kw))
    if drifted:
        names, drawn_kw, stated = zip(*drifted, strict=True)
        log.warn(
            f"In {feeder.name}, OpenDSS gives some loads {sum(drawn_kw):,.0f} kW where the script states "
            f"{sum(stated):,.0f}, and the plan follows OpenDSS: {some(names)}. Check their kV, and that "
            "their phases are live."
        )
