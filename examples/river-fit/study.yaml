# Decay and reaeration from a survey of a river. The data are made up: K1 = 0.31, K2 = 1.02 and B = 30, with noise.
model: camp-dobbins
set: {K1: 1, K2: 0.5, B: 20, D: 1}
data:
  - file: survey.csv
    observe:
      B: {column: BOD, sd: 0.8}
      D: {column: deficit, sd: 0.12}
uncertain:
  K1: lognormal(log(0.4), 0.7)
  K2: lognormal(log(0.8), 0.7)
  B: normal(28, 5)
bounds: {K1: [0, inf], K2: [0, inf]}
time: {end: 8, every: 0.25}
record: [B, oxygen]
