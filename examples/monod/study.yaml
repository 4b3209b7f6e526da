# The posterior of Monod's growth constants, from one batch culture.
#   ensemble sample study.yaml
#   ensemble run study.yaml --from study.sample.results
# The data are generated, with noise, from mu = 0.4, K = 15, Y = 0.6, X = 5 and sigma = 3.
model:
  time_unit: hour
  states: {S: 200, X: 5}                        # substrate and biomass, mg COD/L
  parameters: {mu: 0.5, K: 20, Y: 0.5, sigma: 2}
  let:
    growth: mu * S / (K + S) * X
  equations:
    S: -growth / Y
    X: growth
  units: {S: mg COD/L, X: mg COD/L, mu: 1/h, K: mg COD/L, sigma: mg COD/L}

data:
  - file: batch.csv
    observe:                                    # empty cells are skipped
      S: {column: substrate, sd: sigma}         # an error of unknown size, which is sampled too
      X: {column: biomass, sd: 0.05, error: lognormal}

uncertain:                                      # the prior
  mu: lognormal(log(0.5), 0.5)                  # the highest growth rate, 1/h
  K: lognormal(log(20), 1)                      # the substrate that gives half of it, mg COD/L
  Y: uniform(0.3, 0.8)                          # the yield
  X: lognormal(log(5), 0.3)                     # a state's name stands for its initial value
  sigma: loguniform(0.5, 20)

time: {end: 10, every: 15 min}                  # for the second command, which solves the posterior's draws
