# yaml-language-server: $schema=scenario.schema.json
# A mission with every constraint: zones, a fence, a runway, a mixed fleet, range, and an aircraft
# that is already flying.
origin: {lat: 47.39, lon: 8.54, alt: 488}
base: {x: 0, y: 0, heading: 0}  # the runway points east
altitude: 90
altitude_step: 15
visit_margin: 10
clearance: 25
vehicles:
  - {name: scout, speed: 16, max_bank_deg: 30, wind_speed: 4, max_length: 3600}
  - {name: mapper, speed: 24, rho: 130}
  - name: ranger
    speed: 20
    rho: 90
    base: {x: 2300, y: 1750}
    start: {x: 150, y: 1900, heading: -0.4}
geofence:
  polygon: [[-900, -550], [2700, -550], [2700, 2250], [1650, 2250], [1650, 1700], [1350, 1700], [1350, 2250], [-900, 2250]]
no_fly:
  - {name: village, x: 900, y: 450, radius: 260}
  - {name: prison, polygon: [[1500, 700], [2050, 700], [2050, 880], [1700, 880], [1700, 1250], [1500, 1250]]}
  - {name: cable, polygon: [[-450, 760], [300, 1000], [300, 1004], [-450, 764]]}
regions:
  - {name: weir, x: -600, y: 200, radius: 60}
  - {name: mast, x: -650, y: 620, radius: 50}
  - {name: barn, x: -150, y: 520, radius: 60}
  - {name: pond, x: 330, y: 620, radius: 70}
  - {name: copse, x: -300, y: 1150, radius: 70}
  - {name: school, x: 1130, y: 610, radius: 110}  # partly inside the village
  - {name: ford, x: 750, y: -200, radius: 60}
  - {name: field, polygon: [[1350, -300], [1700, -250], [1650, -20], [1400, -60]]}
  - {name: silo, x: 2250, y: 100, radius: 55}
  - {name: bridge, x: 2350, y: 600, radius: 60}
  - {name: yard, x: 1750, y: 480, radius: 55}
  - {name: quarry, x: 1980, y: 1120, radius: 80}
  - {name: ridge, x: 650, y: 1950, radius: 70}
  - {name: spring, x: 500, y: 1400, radius: 60}
  - {name: chapel, x: 1100, y: 1350, radius: 55}
  - {name: dam, x: 1120, y: 2000, radius: 70}
  - {name: lake, polygon: [[1850, 1900], [2100, 1950], [2050, 2120], [1870, 2080]]}
