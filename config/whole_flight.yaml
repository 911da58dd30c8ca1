# yaml-language-server: $schema=scenario.schema.json
# Whole flights, from take-off to touchdown. It uses every key that they add.
origin: {lat: 46.6, lon: 8.4}
terrain: hills.tif                 # made up, and not the real ground there
base: {x: 0, y: 0}                 # no heading, so the planner picks the runway's direction
airfield: {climb_out: 250, approach: 400, interval: 30}
wind: {speed: 5, from_deg: 250}
speed: 22
max_bank_deg: 32                   # with the wind, this needs a rho of 119 m
rho: 140
altitude: 80                       # above the ground, where the hills allow
min_height: 35
max_height: 120
climb_rate: 2.5
sink_rate: 2
max_time: 900
separation: {horizontal: 50, vertical: 15, timing: 5}
visit_margin: 10
clearance: 15
vehicles:
  - {name: kite}
  - {name: tern, climb_rate: 3.5, sink_rate: 3, max_time: 600}
  - {name: swift, start: {x: -1200, y: -1500, heading: 2.5}}
no_fly:
  - {name: village, x: 900, y: 1100, radius: 350, ceiling: 70}
  - {name: airway, polygon: [[-3000, 500], [-600, 900], [-600, 1300], [-3000, 900]], floor: 100}
  - {name: balloon, x: 1500, y: -1300, radius: 300, floor_amsl: 1500, ceiling_amsl: 1900}
  - {name: quarry, x: 500, y: -900, radius: 200}
regions:
  - {name: dam, x: 2100, y: 1900, radius: 70}
  - {name: mast, x: 1900, y: 300, radius: 50}
  - {name: hut, x: 2200, y: -1700, radius: 60}
  - {name: ford, x: 900, y: -2100, radius: 60}
  - {name: scree, x: -400, y: -2000, radius: 80}
  - {name: tarn, x: -2200, y: -700, radius: 90}
  - {name: col, x: -2100, y: 1800, radius: 60}
  - {name: pasture, polygon: [[-900, 2000], [-500, 2000], [-600, 2300]]}
  - {name: bridge, x: 700, y: 2000, radius: 50}
