time_unit: hour
states:
  c.room: background
parameters:
  V.room: 10.001651446783846
  Q.room.outside: 4.9996614734060145
  background: 0
inputs:
  p.room: 0
let:
  outflow.room: Q.room.outside
  Q.outside.room: outflow.room
equations:
  c.room: (p.room + Q.outside.room * background - outflow.room * c.room) / V.room
