# The fastest solver settings for a stiff denitrifying plant, and 120 days of it.
#   ensemble tune study.yaml
#   ensemble run study.yaml
model: three-tank                           # a bundled model, whose values are illustrative
series:
  - file: ../data/three-tank-influent.csv   # generated
time: {end: 120, every: 1}
record: [tank1.S_O, tank3.S_NH, tank3.S_NO]
metrics:
  mean_nitrate: {mean: effluent.S_NO, weight: effluent.Q}
uncertain:
  mu_A: lognormal(log(0.42), 0.1)
  mu_M: lognormal(log(1.3), 0.2)
  Y_M: uniform(0.38, 0.42)
members: 2000
solver: {rtol: 1e-4, atol: 1e-6}            # 'tune' prints a line to put here
steps: [0]                                  # 'run' lists every step of member 0
tune: {accuracy: 1e-3}                      # the largest error, as a share of each name's peak
