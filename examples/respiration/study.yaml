# A Kalman filter that follows the oxygen uptake of an aerated tank through a day.
#   ensemble filter study.yaml
# The data are generated, with noise, from kLa = 8 and an uptake of 22 + 6 sin(2 pi t / 24).
model:
  time_unit: hour
  states: {oxygen: 5}                           # mg/L
  parameters: {kLa: 6, uptake: 20}              # 1/h and mg/L/h
  inputs: {boost: 0}                            # 1 while the second blower runs
  equations:
    oxygen: kLa * (0.6 + 0.4 * boost) * (9 - oxygen) - uptake
  units: {oxygen: mg/L, kLa: 1/h, uptake: mg/L/h}

series:
  - {file: tank.csv, interpolate: hold}         # gives the input of the same name; t = 0 is its first date
data:
  - file: tank.csv
    observe: {oxygen: {sd: 0.05}}

uncertain:                                      # what is known before the first measurement
  oxygen: normal(5, 0.5)
  kLa: normal(6, 2)
  uptake: normal(20, 8)
disturbances:                                   # lets the uptake drift, by about 0.7 mg/L/h in an hour
  step: 5 min
  sd: {uptake: 0.7}
