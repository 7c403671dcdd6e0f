"""The public registers. A layer is read as the first whose signs it shows."""

from geo.reading.osm_tags import CREDIT, open_to_the_public
from geo.reading.registers import connectors, national, sockets
from geo.reading.registers.declaration import (
    NO,
    YES,
    Register,
    each_place,
    has,
    repeated,
    repeats,
    says,
    says_other_than,
)
from geo.reading.rows import Rows

_AFDC_ACCESS = ("Access Code", "Groups With Access Code")
_IRVE_STATUS = ("Statut du point de charge", "statut_pdc", "etat_pdc")
_IRVE_TWO_WHEELERS = ("station_deux_roues", "Stationnement 2 roues", "Station deux roues")

REGISTERS = (
    Register(
        "the US AFDC export",
        signs=(has(*national.AFDC_PORTS["ac"], *national.AFDC_PORTS["dc"], "Fuel Type Code"),),
        drops=(
            ("not electric", says_other_than("elec|electric", "Fuel Type Code")),
            ("not public", says("private.*", *_AFDC_ACCESS)),
            ("not open", says_other_than("e", "Status Code")),
            ("repeated", repeats("ID")),
        ),
        tally=national.afdc,
    ),
    Register(
        "the German register",
        signs=(has(*national.GERMAN_COUNT), has(*national.GERMAN_KIND, "Steckertypen1")),
        drops=(
            ("not open", says_other_than("inbetrieb", "Status", "Betriebsstatus")),
            ("repeated", repeats("Ladeeinrichtungs-ID")),
        ),
        tally=national.german,
        station=each_place,
    ),
    Register(
        "French IRVE data",
        signs=(has(*national.IRVE_STATION), has(*national.IRVE_POINT)),
        drops=(
            ("not open", says(".*(horsservice|supprim|planifi|miseenservice|maintenance).*", *_IRVE_STATUS)),
            ("not public", says(".*prive.*", "condition_acces", "Conditions d'accès")),
            ("for two-wheelers", says(YES, *_IRVE_TWO_WHEELERS)),
            ("repeated", lambda rows: repeated(national.irve_id(rows, national.IRVE_POINT))),
        ),
        tally=national.irve,
        station=national.irve_station,
        repeats_totals=True,
    ),
    Register(
        "the UK's National Chargepoint Registry",
        signs=(has("chargeDeviceID", "chargeDeviceStatus"), has(*connectors.UK_SIGNS)),
        drops=(
            ("not open", says_other_than("inservice", "chargeDeviceStatus")),
            ("not public", says("private.*", "locationType")),
            ("not public", says(connectors.UK_RESTRICTED, "accessRestrictionDetails")),
            ("repeated", repeats("chargeDeviceID")),
        ),
        tally=connectors.uk_registry,
        station=each_place,
    ),
    Register(
        "Open Charge Map data",
        signs=(has("Connections"), has("AddressInfo.Latitude")),
        drops=(
            ("not open", says("|".join(connectors.OCM_CLOSED), "StatusTypeID", "StatusType.ID")),
            ("not public", says("2|3|6", "UsageTypeID", "UsageType.ID")),  # restricted, on request, for staff
            ("repeated", repeats("ID")),
        ),
        tally=connectors.open_charge_map,
    ),
    Register(
        "OCPI locations",
        signs=(connectors.lists_evses,),
        drops=(
            ("not public", says(NO, "publish")),
            ("repeated", lambda rows: repeated(connectors.ocpi_id(rows))),
        ),
        tally=connectors.ocpi,
    ),
    Register(
        "OpenStreetMap's charging stations",
        signs=(sockets.are_stations,),
        drops=(
            ("not charging stations", lambda rows: ~sockets.are_stations(rows)),
            ("not for cars", sockets.not_for_cars),
            ("not public", lambda rows: ~open_to_the_public(rows, also=("customers",))),
            ("not open", says("broken|closed|outoforder|planned|nonoperational", "operational_status")),
            ("not open", says(YES, "disused")),
        ),
        tally=sockets.tally,
        credit=CREDIT,
    ),
)


def recognise(rows: Rows) -> Register | None:
    """Tell which register a layer comes from, if any."""
    return next((one for one in REGISTERS if all(sign(rows).any() for sign in one.signs)), None)
