# The days after the survey. Under --from a filter's results, time starts where the filter ended.
model: camp-dobbins
disturbances: {step: 0.25, sd: {B: 0.2}}
time: {at: [9, 10, 11, 12, 13, 14]}
record: [B, oxygen]
members: 20000
