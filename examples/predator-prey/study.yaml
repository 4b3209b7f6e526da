# A linear forecast of algae and grazers, and where Monte Carlo shows it to fail.
#   ensemble forecast study.yaml
# After Beck, Halfon and van Straten 1979, section 2.3. The values are illustrative.
model:
  states: {prey: 2, predator: 0.5}
  parameters: {growth: 1, grazing: 1, yield: 0.5, death: 0.5}
  equations:
    prey: growth * prey - grazing * prey * predator
    predator: yield * grazing * prey * predator - death * predator
uncertain:                             # a state's name stands for its initial value
  prey: normal(2, 0.02)
  predator: lognormal(log(0.5), 0.15)
  death: lognormal(log(0.5), 0.05)
time: {end: 30, every: 0.5}
members: 20000                         # for Monte Carlo; without this there is only the linear forecast
