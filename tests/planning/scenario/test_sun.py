from geo.area import Area
from geo.log import Log
from planning.scenario.sun import sun_of
from planning.study.settings import Study


def test_without_a_file_the_sun_is_estimated_for_the_area_and_that_is_said():
    log = Log()
    sun = sun_of(Study(supply="battery,solar"), Area.disk(1, latitude=-45), log)
    assert sun[:744].sum() > 2 * sun[4344:5088].sum()
    assert "estimated cautiously from the latitude" in log.warnings[0]


def test_a_weather_file_with_no_solar_gets_a_warning():
    log = Log()
    assert sun_of(Study(weather="year.epw"), Area.disk(1), log) is None
    assert "does not include solar" in log.warnings[0]
