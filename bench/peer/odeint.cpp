// One Boost.odeint solve per member, spread over OpenMP threads. model.h comes from header.py.
#include <omp.h>

#include <array>
#include <boost/numeric/odeint.hpp>
#include <cmath>
#include <cstdio>
#include <vector>

#define restrict __restrict
#include "model.h"

namespace ode = boost::numeric::odeint;
using State = std::array<double, STATES>;

// arguments: members rtol atol fixed-step (0: adaptive Dormand-Prince) unused parameters.bin results.bin
int main(int, char **argv) {
  const size_t members = atoi(argv[1]);
  const double rtol = atof(argv[2]), atol = atof(argv[3]), fixed = atof(argv[4]);
  std::vector<double> all(members * PARAMETERS), out(members * TIMES * OUTPUTS);
  if (fread(all.data(), 8, all.size(), fopen(argv[6], "rb")) != all.size()) return 1;
  long steps = 0;
  const double began = omp_get_wtime();
#pragma omp parallel for schedule(dynamic, members > 10000 ? 64 : 1) reduction(+ : steps)
  for (size_t m = 0; m < members; m++) {
    const double *p = &all[m * PARAMETERS];
    double u[INPUTS + 1], t = START, h = 1e-5;
    int knot = 0;
    auto system = [&](const State &y, State &dy, double at) {
      inputs(at, &knot, u);
      rates(at, y.data(), p, u, dy.data());
    };
    auto adaptive = ode::make_controlled<ode::runge_kutta_dopri5<State>>(atol, rtol);
    State y;
    initial(p, y.data());
    for (int k = 0; k < TIMES; k++) {
      if (fixed > 0) {
        const long n = std::lround((TIME[k] - t) / fixed);
        t = ode::integrate_n_steps(ode::runge_kutta4<State>(), system, y, t, fixed, n);
        steps += n;
      } else {
        for (; TIME[k] - t > 1e-13; steps++) {
          const bool cut = h > TIME[k] - t;
          double tried = cut ? TIME[k] - t : h;
          if (adaptive.try_step(system, y, t, tried) == ode::fail || !cut) h = tried;
        }
      }
      inputs(TIME[k], &knot, u);
      outputs(TIME[k], y.data(), p, u, &out[(m * TIMES + k) * OUTPUTS]);
    }
  }
  printf("{\"seconds\": %.6f, \"steps_per_member\": %.0f}\n", omp_get_wtime() - began, (double)steps / members);
  FILE *file = fopen(argv[7], "wb");
  fwrite(out.data(), 8, out.size(), file);
  return fclose(file);
}
