# Oxygen below a sewage outfall, for 100,000 sets of uncertain rates and loads.
#   ensemble run study.yaml
# The model is that of Streeter and Phelps.
model:
  time_unit: day                    # of travel downstream
  states: {B: 25, D: 1}             # oxygen demand and oxygen deficit, mg/L
  parameters: {K1: 0.31, K2: 1.02}  # decay and reaeration, 1/day
  inputs: {load: 0}                 # demand that enters along the way, mg/L/day
  let:
    oxygen: 9.1 - D
  equations:                        # d(state)/dt
    B: load - K1 * B
    D: K1 * B - K2 * D
  units: {B: mg/L, D: mg/L, oxygen: mg/L, K1: 1/day, K2: 1/day}   # for the labels of plots

series:
  - file: load.csv                  # made up for this example
    interpolate: hold

time: {end: 8, every: 6 h}
record: [B, oxygen]                 # stored at each output time
metrics:                            # one number a member
  lowest_oxygen: {min: oxygen}
  days_below_5: {time_above: -oxygen, limit: -5, exact: true}   # also between the output times

uncertain:                          # drawn for each member; a state's name means its initial value
  K1: normal(0.31, 0.04)
  K2: lognormal(log(1.02), 0.2)
  B: uniform(18, 32)
correlation: [[K1, K2, 0.4]]
bounds: {K1: [0, inf]}
members: 100000
