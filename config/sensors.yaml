# yaml-language-server: $schema=scenario.schema.json
# The paper's own use: collecting data from a field of sensors. A region is a sensor's radio range,
# and its dwell is the time that its data takes to send. See docs/timing.md.
base: {x: 0, y: 0}
vehicles: 2
speed: 20
rho: 100
wind: {speed: 4, from_deg: 250}
altitude: 80
airfield: {}
separation: {}
visit_margin: 10
clearance: 20
time_margin: 5
no_fly:
  - {name: farm, x: 350, y: 950, radius: 160}
regions:
  - {name: well, x: 900, y: 150, radius: 180, dwell: 12}                 # a crossing is long enough
  - {name: orchard, x: 1500, y: 700, radius: 200, dwell: 45}             # these three share one stay
  - {name: barn, x: 1600, y: 800, radius: 220, dwell: 30}
  - {name: pond, x: 1450, y: 850, radius: 200, dwell: 40}
  - {name: weir, x: 800, y: 1500, radius: 150, dwell: 20, latest: 200}   # its memory is nearly full
  - {name: mast, x: -200, y: 1500, orbit: 130}                           # one lap, to look at it
  - {name: gauge, x: -1000, y: 900, radius: 160, dwell: 25, earliest: 210, latest: 260}  # it sleeps
  - {name: ridge, x: -1300, y: -100, radius: 140, dwell: 60}
  - {name: gate, x: -600, y: -700, radius: 120, dwell: 8, latest: 90}
