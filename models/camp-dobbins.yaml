# The oxygen sag with settling, runoff and photosynthesis (Camp 1963, Dobbins 1964), with the values of Hwang 1970.
time_unit: day
states: {B: 7.0, D: 5.7}            # oxygen demand and oxygen deficit, mg/L
parameters:
  K1: 0.31                          # decay of the demand, 1/day
  K2: 1.02                          # reaeration, 1/day
  K3: 0.03                          # settling, 1/day
  A: 0.85                           # net photosynthesis, mg/L/day
  R: 0.15                           # runoff and scour, mg/L/day
  saturation: 9.1                   # mg/L
inputs: {load: 0}                   # further demand, mg/L/day
let: {oxygen: saturation - D}
equations:
  B: -(K1 + K3) * B + R + load
  D: K1 * B - K2 * D - A
units: {B: mg/L, D: mg/L, oxygen: mg/L, load: mg/L/day, K1: 1/day, K2: 1/day, K3: 1/day, A: mg/L/day, R: mg/L/day}
