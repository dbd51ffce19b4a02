#include "linear.h"
#include <float.h>
#include <math.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>

enum { KLU_AMD = 0 };

LinearSettings linearSettings;

void configureLinear(void) {
  linearSettings = (LinearSettings){
      .kind = is("linear", "band")     ? BAND
              : is("linear", "sparse") ? SPARSE
              : is("linear", "gmres")  ? GMRES
                                       : DENSE,
      .halfBandwidth = number("halfBandwidth", 0),
      .maxKrylov = number("maxKrylov", 0),
      .maxRestarts = number("maxRestarts", 0),
      .ilu = is("preconditioner", "ilu"),
      .classical = number("classical", 0),
      .fused = number("fused", 0),
      .diagonal = is("preconditioner", "jacobi") ? number("diagonal", 0) : 0,
  };
}

static void createGmres(Linear *linear, N_Vector y, int side, SUNContext context) {
  const Problem *problem = linear->problem;
  linear->increments = N_VClone(y);
  if (linearSettings.ilu) {
    linear->colouring = createColouring(&problem->pattern);
    linear->ilu = createIlu(problem->size, linear->colouring);
    linear->values = NEW(double, problem->pattern.columnStarts[problem->size]);
  } else {
    linear->values = NEW(double, 2 * problem->size);
    linear->work = NEW(double, 3 * problem->size);
  }
  linear->solver = SUNLinSol_SPGMR(y, side, linearSettings.maxKrylov, context);
  SUNLinSol_SPGMRSetMaxRestarts(linear->solver, linearSettings.maxRestarts);
  if (linearSettings.classical) SUNLinSol_SPGMRSetGSType(linear->solver, SUN_CLASSICAL_GS);
}

static void createKlu(Linear *linear, N_Vector y, SUNContext context) {
  _Static_assert(sizeof(sunindextype) == sizeof(int), "SUNDIALS must be built with 32-bit indices");
  const Pattern *pattern = &linear->problem->pattern;
  const int size = pattern->size;
  linear->increments = N_VClone(y);
  linear->colouring = createColouring(pattern);
  linear->matrix = SUNSparseMatrix(size, size, pattern->columnStarts[size], CSC_MAT, context);
  linear->solver = SUNLinSol_KLU(y, linear->matrix, context);
  SUNLinSol_KLUSetOrdering(linear->solver, KLU_AMD);
}

Linear createLinear(const Problem *problem, N_Vector y, int side, SUNContext context) {
  const int size = problem->size, halfBandwidth = linearSettings.halfBandwidth;
  Linear linear = {problem};
  if (linearSettings.kind == DENSE) {
    linear.matrix = SUNDenseMatrix(size, size, context);
    linear.solver = SUNLinSol_Dense(y, linear.matrix, context);
  } else if (linearSettings.kind == BAND) {
    linear.matrix = SUNBandMatrix(size, halfBandwidth, halfBandwidth, context);
    linear.solver = SUNLinSol_Band(y, linear.matrix, context);
  } else if (linearSettings.kind == SPARSE) createKlu(&linear, y, context);
  else createGmres(&linear, y, side, context);
  return linear;
}

void freeLinear(Linear *linear) {
  if (linear->solver) SUNLinSolFree(linear->solver);
  if (linear->matrix) SUNMatDestroy(linear->matrix);
  if (linear->increments) N_VDestroy(linear->increments);
  freeIlu(linear->ilu);
  freeColouring(linear->colouring);
  free(linear->values);
  free(linear->work);
}

Point explicitPoint(Linear *linear, double t, N_Vector y, N_Vector out) {
  double *increments = NV_DATA_S(linear->increments);
  const Point point = {t, 0, NV_DATA_S(y), NULL, NV_DATA_S(out), increments};
  for (int i = 0; i < linear->problem->size; i++) {
    const double here = fabs(point.y[i]);
    increments[i] = (point.y[i] + sqrt(DBL_EPSILON) * (here > 1 ? here : 1)) - point.y[i];
  }
  return point;
}

void differentiate(Linear *linear, const Point *point, double *values) {
  colouredJacobian(linear->problem, linear->colouring, point, values);
  linear->colouredEvaluations += linear->colouring->count;
}

void fillSparse(Linear *linear, const Point *point, SUNMatrix matrix) {
  const Pattern *pattern = &linear->problem->pattern;
  // SUNDIALS clears the pattern along with the values.
  memcpy(SM_INDEXPTRS_S(matrix), pattern->columnStarts, sizeof(int) * (pattern->size + 1));
  memcpy(SM_INDEXVALS_S(matrix), pattern->rowIndices, sizeof(int) * pattern->columnStarts[pattern->size]);
  differentiate(linear, point, SM_DATA_S(matrix));
}

N_Vector copyOf(const double *values, int size, SUNContext context) {
  N_Vector vector = N_VNew_Serial(size, context);
  if (linearSettings.fused) N_VEnableFusedOps_Serial(vector, SUNTRUE);
  memcpy(NV_DATA_S(vector), values, sizeof(double) * size);
  return vector;
}

long counter(void *solver, int (*get)(void *, long *)) {
  long count = 0;
  get(solver, &count);
  return count;
}
