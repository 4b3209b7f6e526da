# Oxygen below an outfall (Streeter and Phelps 1925). Time is travel time downstream.
time_unit: day
states: {B: 7.0, D: 5.7}            # oxygen demand and oxygen deficit, mg/L
parameters:
  K1: 0.31                          # decay of the demand, 1/day
  K2: 1.02                          # reaeration, 1/day
  saturation: 9.1                   # mg/L
inputs: {load: 0}                   # demand that enters along the way, mg/L/day
let: {oxygen: saturation - D}
equations:
  B: load - K1 * B
  D: K1 * B - K2 * D
units: {B: mg/L, D: mg/L, oxygen: mg/L, load: mg/L/day, K1: 1/day, K2: 1/day}
