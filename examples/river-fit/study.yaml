# From a survey of a river to a fit, a posterior, a filter and a forecast.
#   ensemble fit study.yaml
#   ensemble sample study.yaml
#   ensemble filter study.yaml
#   ensemble forecast ahead.yaml --from study.filter.results
# The data are generated, with noise, from K1 = 0.31, K2 = 1.02 and B = 30.
model: camp-dobbins                      # a bundled model: oxygen demand B and oxygen deficit D, mg/L
set: {K1: 1, K2: 0.5, B: 20, D: 1}       # where the fit starts; a state's name sets its initial value
data:
  - file: survey.csv
    observe:                             # each state's column, and the error of a measurement
      B: {column: BOD, sd: 0.8}
      D: {column: deficit, sd: 0.12}
uncertain:                               # the unknowns of 'fit', and the prior of 'sample' and 'filter'
  K1: lognormal(log(0.4), 0.7)           # decay, 1/day
  K2: lognormal(log(0.8), 0.7)           # reaeration, 1/day
  B: normal(28, 5)
bounds: {K1: [0, inf], K2: [0, inf]}
time: {end: 8, every: 0.25}              # for 'run' and 'forecast'; a fit takes its times from the data
record: [B, oxygen]
