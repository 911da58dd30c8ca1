# yaml-language-server: $schema=scenario.schema.json
# One flight for ArduPlane, from where ardupilot_gazebo's zephyr_runway.sdf has its aircraft.
origin: {lat: -35.363262, lon: 149.165237, alt: 584}
base: {x: 0, y: 0, heading: 1.5708}  # it stands on its tail, with its belly to the north
vehicles: 1
speed: 10                            # it has no airspeed sensor, and cruises at this whatever it is told
rho: 60
altitude: 40
visit_margin: 10
clearance: 20
airfield: {climb_out: 150, approach: 300}
climb_rate: 2
sink_rate: 1.2
no_fly:
  - {name: village, x: 170, y: 120, radius: 70}
regions:
  - {name: weir, x: 150, y: 350, radius: 40}
  - {name: silo, x: 400, y: 200, radius: 40}
  - {name: barn, x: 300, y: -150, radius: 40}
