"""Writes a problem as C: the model.h that cvode.c and odeint.cpp include."""
import json

import numpy as np

from peer.problem import Problem

INPUTS_IN_C = """static inline void inputs(double t, int *knot, double *u) {
  if (INPUTS == 0) return;
  int k = *knot;
  while (k > 0 && t < KNOT[k]) k--;
  while (k < KNOTS - 2 && t > KNOT[k + 1]) k++;
  *knot = k;
  const double w = fmin(1, (t - KNOT[k]) / (KNOT[k + 1] - KNOT[k]));
  for (int i = 0; i < INPUTS; i++) u[i] = SERIES[k][i] + w * (SERIES[k + 1][i] - SERIES[k][i]);
}"""


def c_array(declaration: str, values: object) -> str:
    return f"static const {declaration} = {json.dumps(values).replace('[', '{').replace(']', '}')};"


def header(problem: Problem) -> str:
    graph = problem.graph
    states = len(graph.states)
    # The Jacobian by (column, row), with its whole diagonal, as KLU wants it.
    entries = {(i, i): graph.zero for i in range(states)}
    entries.update({(j, i): slope for i, rate in enumerate(graph.rates) for j, slope in graph.gradient(rate).items()})
    order = sorted(entries)
    knots, inputs = problem.series()
    sizes = dict(STATES=states, PARAMETERS=len(graph.parameters), INPUTS=len(inputs), OUTPUTS=len(problem.record),
                 NONZEROS=len(order), KNOTS=len(knots), TIMES=len(problem.times), START=problem.start)
    of_state = "double t, const double *y, const double *p, const double *u"
    functions = [("initial", "const double *p", graph.initial), ("rates", of_state, graph.rates),
                 ("jacobian", of_state, [entries[key] for key in order]),
                 ("outputs", of_state, [graph.parse(name) for name in problem.record])]
    return "\n".join([
        *(f"#define {name} {value}" for name, value in sizes.items()),
        c_array("double KNOT[]", knots.tolist()),
        # The spare column keeps the array legal where there are no inputs.
        c_array("double SERIES[][INPUTS + 1]", np.column_stack([*inputs, knots]).tolist()),
        c_array("double TIME[]", problem.times),
        c_array("long ROW[]", [row for _, row in order]),
        c_array("long COLUMN_START[]", [sum(column < k for column, _ in order) for k in range(states + 1)]),
        INPUTS_IN_C,
        *(f"static inline void {name}({arguments}, double *restrict r) {{\n"
          f"{graph.c_body([(f'r[{i}]', node) for i, node in enumerate(nodes)])}\n}}"
          for name, arguments, nodes in functions),
    ])
