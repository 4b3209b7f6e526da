# Which of six uncertain values decide a river's lowest oxygen, by Sobol's indices.
#   ensemble sensitivity study.yaml
model: camp-dobbins                 # a bundled model of the oxygen below an outfall
set: {B: 25, D: 1}                  # oxygen demand and oxygen deficit at the outfall, mg/L

time: {end: 8, every: 6 h}
record: [oxygen]                    # gets indices at each time
metrics:
  lowest_oxygen: {min: oxygen}      # gets one set of indices

uncertain:                          # Sobol's indices need these to be independent; the ranges are illustrative
  B: uniform(18, 32)
  K1: uniform(0.24, 0.38)           # decay, 1/day
  K2: lognormal(log(1.02), 0.2)     # reaeration, 1/day
  K3: uniform(0, 0.06)              # settling, 1/day
  A: uniform(0.4, 1.3)              # photosynthesis, mg/L/day
  R: uniform(0, 0.3)                # runoff, mg/L/day

sensitivity: {method: sobol}        # or morris, local
members: 8192                       # rows of the design, each of which takes 6 + 2 solves
