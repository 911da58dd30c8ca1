# yaml-language-server: $schema=scenario.schema.json
# Three aircraft and twenty sites. Units are metres; x is east and y is north.
base: {x: 750, y: 750}
vehicles: 3
rho: 100
speed: 20
altitude: 100
altitude_step: 15
visit_margin: 10
origin: {lat: 47.39, lon: 8.54, alt: 488}
regions:
  - {name: mast, x: 120, y: 900, radius: 60}
  - {name: quarry, x: 190, y: 1310, radius: 95}
  - {name: ridge, x: 480, y: 1440, radius: 70}
  - {name: spring, x: 430, y: 1060, radius: 55}
  - {name: chapel, x: 760, y: 1230, radius: 60}
  - {name: dam, x: 1080, y: 1420, radius: 80}
  - {name: lake, x: 1330, y: 1260, radius: 100}
  - {name: jetty, x: 1420, y: 1130, radius: 70}
  - {name: mill, x: 1100, y: 1010, radius: 55}
  - {name: pylon, x: 1460, y: 790, radius: 50}
  - {name: barn, x: 1150, y: 640, radius: 65}
  - {name: orchard, polygon: [[1270, 330], [1480, 380], [1450, 520], [1290, 490]]}
  - {name: bridge, x: 1180, y: 110, radius: 60}
  - {name: silo, x: 900, y: 340, radius: 55}
  - {name: ford, x: 720, y: 60, radius: 75}
  - {name: field, polygon: [[330, 90], [520, 130], [500, 270], [390, 300], [310, 210]]}
  - {name: copse, x: 90, y: 250, radius: 85}
  - {name: pond, x: 520, y: 520, radius: 60}
  - {name: gate, x: 220, y: 560, radius: 50}
  - {name: tower, x: 40, y: 640, radius: 55}
