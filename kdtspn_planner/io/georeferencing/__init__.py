"""From the features of map files to the regions, zones and fence of a scenario."""
