# BSM1, 14 days of synthetic dry weather with a knot every 15 minutes.
model: bsm1.model.yaml
series:
- file: ../../examples/data/bsm1-influent.csv
time:
  end: 14
  every: 1/96
record:
- effluent.S_NH
- effluent.S_NO
- effluent.TSS
- tank5.S_O
uncertain:
  mu_H: uniform(3, 5)
  K_S: uniform(5, 15)
  K_OH: uniform(0.1, 0.3)
  K_NO: uniform(0.25, 0.75)
  b_H: uniform(0.285, 0.315)
  eta_g: uniform(0.6, 1)
  eta_h: uniform(0.6, 1)
  k_h: uniform(2.25, 3.75)
  K_X: uniform(0.075, 0.125)
  mu_A: uniform(0.475, 0.525)
  K_NH: uniform(0.5, 1.5)
  b_A: uniform(0.0375, 0.0625)
  K_OA: uniform(0.3, 0.5)
  k_a: uniform(0.025, 0.075)
  Y_H: uniform(0.6365, 0.7035)
  Y_A: uniform(0.228, 0.252)
members: 1024
solver:
  atol: 1.0e-05
