"""What feeds a station: generators, upgrades, batteries and solar, in sizes that can be bought."""
