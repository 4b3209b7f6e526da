model: {states: {y: 1}, parameters: {k: 1}, equations: {y: -k * y}}
uncertain: {k: 'normal(1, 0.2)', y: 'normal(1, 0.1)'}
data: [{file: decay.csv, observe: {y: {sd: 0.05}}}]
time: {end: 2, every: 1}
metrics: {left: {final: y}}
members: 48
trajectories: 40
steps: [0]
sample: {chains: 4, evaluations: 4000}
