/* One CVODE (BDF) solve per member, spread over OpenMP threads. model.h comes from header.py. */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "model.h"

typedef struct { const double *p; int knot; } Member;

static int rhs(double t, N_Vector y, N_Vector dy, void *member) {
  double u[INPUTS + 1];
  inputs(t, &((Member *)member)->knot, u);
  rates(t, NV_DATA_S(y), ((Member *)member)->p, u, NV_DATA_S(dy));
  return 0;
}

static int jac(double t, N_Vector y, N_Vector f, SUNMatrix J, void *member, N_Vector a, N_Vector b, N_Vector c) {
  double u[INPUTS + 1], values[NONZEROS];
  inputs(t, &((Member *)member)->knot, u);
  jacobian(t, NV_DATA_S(y), ((Member *)member)->p, u, values);
  if (SUNMatGetID(J) == SUNMATRIX_SPARSE) {
    memcpy(SM_DATA_S(J), values, sizeof values);
    memcpy(SM_INDEXPTRS_S(J), COLUMN_START, sizeof COLUMN_START);
    memcpy(SM_INDEXVALS_S(J), ROW, sizeof ROW);
  } else {
    for (int j = 0; j < STATES; j++)
      for (int k = COLUMN_START[j]; k < COLUMN_START[j + 1]; k++) SM_ELEMENT_D(J, ROW[k], j) = values[k];
  }
  return 0;
}

/* arguments: members rtol atol sparse stop-at-outputs parameters.bin results.bin */
int main(int argc, char **argv) {
  const int members = atoi(argv[1]), sparse = atoi(argv[4]), stop = atoi(argv[5]);
  const double rtol = atof(argv[2]), atol = atof(argv[3]);
  const size_t values = (size_t)members * PARAMETERS, results = (size_t)members * TIMES * OUTPUTS;
  double *p = malloc(8 * values + 8), *out = malloc(8 * results);
  if (fread(p, 8, values, fopen(argv[6], "rb")) != values) return 1;
  long steps = 0, failed = 0;
  const double began = omp_get_wtime();
#pragma omp parallel reduction(+ : steps, failed)
  {
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector y = N_VNew_Serial(STATES, context);
    N_VEnableFusedOps_Serial(y, 1);
    N_VConst(0, y);
    SUNMatrix J = sparse ? SUNSparseMatrix(STATES, STATES, NONZEROS, CSC_MAT, context)
                         : SUNDenseMatrix(STATES, STATES, context);
    Member member;
    void *cv = CVodeCreate(CV_BDF, context);
    CVodeInit(cv, rhs, START, y);
    CVodeSStolerances(cv, rtol, atol);
    CVodeSetUserData(cv, &member);
    CVodeSetMaxNumSteps(cv, 10000000);
    CVodeSetLinearSolver(cv, sparse ? SUNLinSol_KLU(y, J, context) : SUNLinSol_Dense(y, J, context), J);
    CVodeSetJacFn(cv, jac);
#pragma omp for schedule(dynamic)
    for (int m = 0; m < members; m++) {
      member = (Member){p + (size_t)m * PARAMETERS, 0};
      initial(member.p, NV_DATA_S(y));
      CVodeReInit(cv, START, y);
      int status = 0;
      for (int k = 0; k < TIMES; k++) {
        double reached, u[INPUTS + 1], *row = out + ((size_t)m * TIMES + k) * OUTPUTS;
        if (TIME[k] > START && status >= 0) {
          if (stop) CVodeSetStopTime(cv, TIME[k]);
          status = CVode(cv, TIME[k], y, &reached, CV_NORMAL);
        }
        inputs(TIME[k], &member.knot, u);
        outputs(TIME[k], NV_DATA_S(y), member.p, u, row);
        for (int i = 0; status < 0 && i < OUTPUTS; i++) row[i] = NAN;
      }
      long taken;
      CVodeGetNumSteps(cv, &taken);
      steps += taken;
      failed += status < 0;
    }
  }
  printf("{\"seconds\": %.6f, \"steps_per_member\": %.0f, \"failed\": %ld}\n",
         omp_get_wtime() - began, (double)steps / members, failed);
  FILE *file = fopen(argv[7], "wb");
  fwrite(out, 8, results, file);
  return fclose(file);
}
