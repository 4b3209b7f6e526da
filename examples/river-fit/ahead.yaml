# The days after the survey: `ensemble filter study.yaml`, then `ensemble forecast ahead.yaml --from study.filter.results`.
model: camp-dobbins
disturbances: {step: 0.25, sd: {B: 0.2}}
time: {at: [9, 10, 11, 12, 13, 14]}
record: [B, oxygen]
members: 20000
