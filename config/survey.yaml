# yaml-language-server: $schema=scenario.schema.json
# Two fields, a pipeline and some masts, with more work than the range allows.
origin: {lat: 47.39, lon: 8.54}
base: {x: 0, y: 0}
rho: 80
max_length: 14200
altitude: 70
altitude_step: 20
visit_margin: 10
clearance: 5
vehicles: [{name: kite}, {name: tern}, {name: thermal}]
no_fly:
  - {name: pylon, x: 1000, y: 150, radius: 15}
regions:
  - name: wheat
    polygon: [[400, -100], [1700, -100], [1700, 300], [800, 300], [800, 1200], [400, 1200]]
    swath: 60
    run_in: 40
  - name: orchard
    polygon: [[-1300, -900], [-400, -1100], [-300, -700], [-1100, -450]]
    swath: 70
    priority: 8
  - name: pipeline
    line: [[-200, 300], [-700, 600], [-1100, 550], [-1500, 1000], [-1400, 1500]]
    swath: 40
  - {name: mast, x: 700, y: -900, radius: 20, run_in: 120, heading: 0}
  - {name: substation, x: -300, y: 1400, radius: 50, vehicles: [thermal]}
  - {name: barn, x: 1500, y: 1100, radius: 50, priority: 2}
  - {name: weir, x: 2600, y: -1700, radius: 50, priority: 1}
