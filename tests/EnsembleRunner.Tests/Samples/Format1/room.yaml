tracer:
  file: room.csv
  time_unit: hour
  zones: {room: {concentration: c, injection: p}}
