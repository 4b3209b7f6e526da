# 45 stiff equations, 120 days of synthetic daily influent with storms. The values are illustrative.
model: three-tank.model.yaml
series:
- file: ../../examples/data/three-tank-influent.csv
time:
  end: 120
  every: 1
record:
- tank3.S_NH
- tank3.S_NO
- tank1.S_O
- tank3.X_BH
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
  mu_A: uniform(0.399, 0.441)
  K_NH: uniform(0.5, 1.5)
  b_A: uniform(0.0375, 0.0625)
  K_OA: uniform(0.3, 0.5)
  k_a: uniform(0.025, 0.075)
  Y_H: uniform(0.6365, 0.7035)
  Y_A: uniform(0.228, 0.252)
  mu_M: uniform(0.975, 1.625)
  K_M: uniform(0.25, 0.75)
  b_M: uniform(0.0375, 0.0625)
  Y_M: uniform(0.38, 0.42)
members: 8192
solver:
  atol: 1.0e-06
