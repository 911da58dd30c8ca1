# yaml-language-server: $schema=scenario.schema.json
# Turns within the aircraft's own limits: close targets and a survey, in a fresh wind.
origin: {lat: 46.6, lon: 8.4}
base: {x: 0, y: 0}
vehicles: 2
speed: 20
max_bank_deg: 40                   # what the aircraft may do
bank_margin_deg: 10                # plans use 30, and leave the rest for a wrong forecast
max_roll_rate_deg: 30
wind: {speed: 7, from_deg: 270}
altitude: 80
altitude_step: 20
visit_margin: 12
clearance: 20
no_fly:
  - {name: mast, x: -250, y: 130, radius: 50}
regions:
  - {name: field, polygon: [[200, -350], [650, -300], [620, 50], [170, 0]], swath: 60}
  - {name: gate, x: -120, y: 330, radius: 25}
  - {name: trough, x: -260, y: 400, radius: 25}
  - {name: barn, x: -420, y: 310, radius: 25}
  - {name: pond, x: -480, y: 470, radius: 30}
  - {name: oak, x: -560, y: 120, radius: 25}
  - {name: ford, x: -430, y: -60, radius: 25}
  - {name: hive, x: -520, y: -230, radius: 25}
  - {name: well, x: -300, y: -210, radius: 25}
  - {name: shed, x: 60, y: 520, radius: 25}
