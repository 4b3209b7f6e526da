# How uncertain kinetics spread the effluent of the benchmark plant, over a fortnight of dry weather.
model: bsm1
series:
  - file: ../data/bsm1-influent.csv
warmup: steady
time: {end: 14, every: 15 min}
record: [effluent.S_NH, effluent.S_NO, effluent.N_tot, effluent.TSS, tank5.S_O]
metrics:
  mean_N_tot: {mean: effluent.N_tot, weight: effluent.Q, from: 7}
  days_above_4_NH: {time_above: effluent.S_NH, limit: 4, from: 7}
uncertain:
  mu_A: uniform(0.475, 0.525)
  K_NH: uniform(0.5, 1.5)
  b_A: uniform(0.0375, 0.0625)
  eta_g: uniform(0.6, 1)
sampling: latin
members: 128
solver: {rtol: 1e-4, atol: 1e-6}
