# yaml-language-server: $schema=scenario.schema.json
# One flight from where PX4's default Gazebo world has its aircraft, facing east.
origin: {lat: 47.397971, lon: 8.546164}
base: {x: 0, y: 0, heading: 0}
vehicles: 1
speed: 18
rho: 120
altitude: 70
visit_margin: 10
clearance: 20
airfield: {}
climb_rate: 1.6  # PX4 follows no more on stock parameters
sink_rate: 1.6
no_fly:
  - {name: village, x: 450, y: 450, radius: 160}
regions:
  - {name: weir, x: 800, y: 150, radius: 50}
  - {name: silo, x: 750, y: 750, radius: 50}
  - {name: barn, x: 100, y: 650, radius: 50}
  - {name: pond, x: -450, y: 400, radius: 50}
