"""A study's year of sun."""

from geo.area import Area
from geo.arrays import Floats
from geo.log import Log
from geo.reading.weather import estimate_sun, read_weather
from planning.study.derived import supply_options
from planning.study.settings import Study


def sun_of(study: Study, area: Area, log: Log) -> Floats | None:
    """Return each hour's kW for one kW of solar, or None if the study allows no solar."""
    if not any("solar" in supply_options(own) for own in study.kinds.values()):
        if study.weather is not None:
            log.warn("The weather file is not used, because supply does not include solar.")
        return None
    centre = area.to_frame().centroid.to_crs(4326).iloc[0]
    if study.weather is not None:
        return read_weather(study.weather, near=(centre.x, centre.y), encoding=study.encoding, log=log)
    sun = estimate_sun(centre.y)
    log.warn(
        f"No weather file is given, so solar is estimated cautiously from the latitude, at {sun.sum():,.0f} "
        "kWh a year for each kW. Give a typical year with --weather, as PVGIS, EPW or PVWatts."
    )
    return sun
