# BSM1 with its two PI controllers, at three oxygen set points.
#   ensemble run study.yaml
# The controllers are those of Alex et al. 2008, with ideal sensors.
model:
  extends: bsm1                     # the bundled plant, whose parameters kLa5 and Q_a become expressions
  parameters: {oxygen_setpoint: 2, nitrate_setpoint: 1}
  states: {oxygen_integral: 0, nitrate_integral: 0}
  let:
    oxygen_error: oxygen_setpoint - tank5.S_O
    oxygen_wish: 144 + 25 * oxygen_error + oxygen_integral
    kLa5: min(360, max(0, oxygen_wish))
    nitrate_error: nitrate_setpoint - tank2.S_NO
    nitrate_wish: 18500 + 10000 * nitrate_error + nitrate_integral
    Q_a: min(92230, max(0, nitrate_wish))
  equations:                        # the second terms unwind an integral while its actuator is at a limit
    oxygen_integral: 25 * oxygen_error / 0.002 + (kLa5 - oxygen_wish) / 0.001
    nitrate_integral: 10000 * nitrate_error / 0.025 + (Q_a - nitrate_wish) / 0.015
series:
  - file: ../data/bsm1-influent.csv   # generated; not the IWA's dry-weather file
warmup: steady
time: {end: 14, every: 15 min}
record: [tank5.S_O, kLa5, tank2.S_NO, Q_a, effluent.S_NH]
metrics:
  mean_S_NH: {mean: effluent.S_NH, weight: effluent.Q, from: 7}
  mean_kLa5: {mean: kLa5, from: 7}
members: {grid: {oxygen_setpoint: [1, 1.5, 2]}}
solver: {rtol: 1e-5, atol: 1e-7}
