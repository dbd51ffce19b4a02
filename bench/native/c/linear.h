// The linear solver of one solve, and its vectors, for every solver of SUNDIALS.
#pragma once
#include "sparse.h"
#include <nvector/nvector_serial.h>
#include <sundials/sundials_linearsolver.h>

typedef struct {
  enum { DENSE, BAND, SPARSE, GMRES } kind;
  int halfBandwidth, maxKrylov, maxRestarts, ilu, classical, fused;
  /** For a Jacobi preconditioner: the diagonal of dF/dy in the differential rows. Otherwise zero. */
  double diagonal;
} LinearSettings;

extern LinearSettings linearSettings;
/** Reads them from the request. */
void configureLinear(void);

/** What its kind has no use for is null. */
typedef struct {
  const Problem *problem;
  SUNMatrix matrix;
  SUNLinearSolver solver;
  N_Vector increments;
  Colouring *colouring;
  Ilu *ilu;
  /** The Jacobian or the inverted blocks behind a preconditioner, and room to make them. */
  double *values, *work;
  long colouredEvaluations;
} Linear;

/** `side` is where GMRES applies the preconditioner. */
Linear createLinear(const Problem *problem, N_Vector y, int side, SUNContext context);
void freeLinear(Linear *linear);

/** Where the Jacobian of an `rhs` is wanted, for variables of size 1 or more. */
Point explicitPoint(Linear *linear, double t, N_Vector y, N_Vector out);
/** Writes the coloured Jacobian into `values`, or into a sparse matrix. */
void differentiate(Linear *linear, const Point *point, double *values);
void fillSparse(Linear *linear, const Point *point, SUNMatrix matrix);

N_Vector copyOf(const double *values, int size, SUNContext context);
long counter(void *solver, int (*get)(void *, long *));
