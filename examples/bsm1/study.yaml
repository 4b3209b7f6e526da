# How uncertain kinetics spread the effluent of the benchmark plant BSM1.
#   ensemble run study.yaml
model: bsm1                           # a bundled model: five tanks and a settler, in days, m3 and g/m3
series:
  - file: ../data/bsm1-influent.csv   # a generated fortnight of dry weather; not the IWA's file
warmup: steady                        # each member first settles under the constant influent
time: {end: 14, every: 15 min}
record: [effluent.S_NH, effluent.S_NO, effluent.N_tot, effluent.TSS, tank5.S_O]
metrics:                              # one number a member, here over the second week
  mean_N_tot: {mean: effluent.N_tot, weight: effluent.Q, from: 7}
  days_above_4_NH: {time_above: effluent.S_NH, limit: 4, from: 7}
uncertain:
  mu_A: uniform(0.475, 0.525)         # the nitrifiers' growth rate, 1/day
  K_NH: uniform(0.5, 1.5)             # their half-saturation for ammonium, g N/m3
  b_A: uniform(0.0375, 0.0625)        # their decay rate, 1/day
  eta_g: uniform(0.6, 1)              # anoxic over aerobic growth
sampling: latin                       # spreads few members evenly
members: 128                          # --members overrides this
solver: {rtol: 1e-4, atol: 1e-6}
