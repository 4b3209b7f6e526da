# Eleven stability derivatives of an aircraft, fitted with no starting values.
#   ensemble fit study.yaml
# The CAL report, whose method this is, prints no data. These 95 samples were generated with 1% noise from
# Yb -0.25, Yd 0.04, Lb -9, Lp -2.4, Lr 0.7, La 12, Nb 3.5, Np -0.09, Nr -0.35, Na 0.4, Nd -2.8.
model:
  time_unit: second
  states: {beta: 0, p: 0, r: 0, phi: 0}      # sideslip, roll rate, yaw rate, bank
  parameters: {Yb: 0, Yd: 0, Lb: 0, Lp: 0, Lr: 0, La: 0, Nb: 0, Np: 0, Nr: 0, Na: 0, Nd: 0}
  let:
    aileron: 0.05 * sin(1.9 * t) * exp(-0.2 * t)
    rudder: 0.04 * sin(0.8 * t + 0.5)
  equations:
    beta: Yb * beta - r + 0.13 * phi + Yd * rudder
    p: Lb * beta + Lp * p + Lr * r + La * aileron
    r: Nb * beta + Np * p + Nr * r + Na * aileron + Nd * rudder
    phi: p
data:
  - file: flight.csv                         # has a column named like each state
    observe: {beta: {sd: 0.0005}, p: {sd: 0.0024}, r: {sd: 0.00047}, phi: {sd: 0.002}}
fit:
  estimate: [Yb, Yd, Lb, Lp, Lr, La, Nb, Np, Nr, Na, Nd]
  guess: integral                            # finds the start from the data, since every state is measured
