// One whole solve with IDA.
#include "sparse.h"
#include <float.h>
#include <ida/ida.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>

/** As many as `solveDae` allows. */
enum { MAX_STEPS = 1000000 };
/** Of one step. The default of 10 is too few to find the first step of the circuit at a tight tolerance. */
enum { MAX_FAILURES = 50 };
enum { KLU_AMD = 0 };

static struct {
  enum { DENSE, BAND, SPARSE, GMRES } linear;
  double rtol, atol;
  int halfBandwidth, maxKrylov, maxRestarts, ilu, classical, fused, findStart;
  /** Zero leaves IDA's default. */
  double linearTolerance, incrementFactor, growthThreshold, alphaDrift, newtonTolerance;
} settings;

void configure(void) {
  settings.linear = is("linear", "band")     ? BAND
                    : is("linear", "sparse") ? SPARSE
                    : is("linear", "gmres")  ? GMRES
                                             : DENSE;
  settings.rtol = number("rtol", 0);
  settings.atol = number("atol", 0);
  settings.halfBandwidth = number("halfBandwidth", 0);
  settings.maxKrylov = number("maxKrylov", 0);
  settings.maxRestarts = number("maxRestarts", 0);
  settings.ilu = is("preconditioner", "ilu");
  settings.classical = number("classical", 0);
  settings.fused = number("fused", 0);
  settings.findStart = number("findStart", 0);
  settings.linearTolerance = number("linearTolerance", 0);
  settings.incrementFactor = number("incrementFactor", 0);
  settings.growthThreshold = number("growthThreshold", 0);
  settings.alphaDrift = number("alphaDrift", 0);
  settings.newtonTolerance = number("newtonTolerance", 0);
}

typedef struct {
  const Problem *problem;
  void *ida;
  SUNMatrix matrix;
  SUNLinearSolver linearSolver;
  N_Vector increments;
  Colouring *colouring;
  Ilu *ilu;
  /** The Jacobian or the inverted blocks behind a preconditioner, and room to make them. */
  double *values, *work;
  long colouredEvaluations;
} Run;

static int residual(double t, N_Vector y, N_Vector yp, N_Vector out, void *data) {
  const Problem *problem = ((Run *)data)->problem;
  problem->model->residual(problem->data, t, NV_DATA_S(y), NV_DATA_S(yp), NV_DATA_S(out));
  return 0;
}

/** The increments are those that the IDA guide gives for its own difference quotients. */
static Point pointAt(Run *run, double t, double alpha, N_Vector y, N_Vector yp, N_Vector out) {
  double step, *increments = NV_DATA_S(run->increments);
  const Point point = {t, alpha, NV_DATA_S(y), NV_DATA_S(yp), NV_DATA_S(out), increments};
  IDAGetCurrentStep(run->ida, &step);
  IDAGetErrWeights(run->ida, run->increments);
  for (int i = 0; i < run->problem->size; i++) {
    const double change = step * point.yp[i], here = fabs(point.y[i]);
    const double relative = sqrt(DBL_EPSILON) * (here > fabs(change) ? here : fabs(change));
    const double tolerance = 1 / increments[i];
    increments[i] = (point.y[i] + copysign(relative > tolerance ? relative : tolerance, change)) - point.y[i];
  }
  return point;
}

static int sparseJacobian(double t, double alpha, N_Vector y, N_Vector yp, N_Vector out, SUNMatrix matrix,
                          void *data, N_Vector work1, N_Vector work2, N_Vector work3) {
  Run *run = data;
  const Pattern *pattern = &run->problem->pattern;
  const Point point = pointAt(run, t, alpha, y, yp, out);
  // IDA clears the pattern along with the values.
  memcpy(SM_INDEXPTRS_S(matrix), pattern->columnStarts, sizeof(int) * (pattern->size + 1));
  memcpy(SM_INDEXVALS_S(matrix), pattern->rowIndices, sizeof(int) * pattern->columnStarts[pattern->size]);
  colouredJacobian(run->problem, run->colouring, &point, SM_DATA_S(matrix));
  run->colouredEvaluations += run->colouring->count;
  return 0;
}

static int setUpPreconditioner(double t, N_Vector y, N_Vector yp, N_Vector out, double alpha, void *data) {
  Run *run = data;
  const Point point = pointAt(run, t, alpha, y, yp, out);
  if (!run->ilu) return invertReactionBlocks(run->problem, &point, run->work, run->values);
  colouredJacobian(run->problem, run->colouring, &point, run->values);
  run->colouredEvaluations += run->colouring->count;
  return factorIlu(run->ilu, run->values);
}

static int precondition(double t, N_Vector y, N_Vector yp, N_Vector out, N_Vector r, N_Vector z, double alpha,
                        double tolerance, void *data) {
  const Run *run = data;
  if (run->ilu) solveIlu(run->ilu, NV_DATA_S(r), NV_DATA_S(z));
  else solveBlocks(run->problem->size, run->values, NV_DATA_S(r), NV_DATA_S(z));
  return 0;
}

static void attachGmres(Run *run, N_Vector y, SUNContext context) {
  const Problem *problem = run->problem;
  run->increments = N_VClone(y);
  if (settings.ilu) {
    run->colouring = createColouring(&problem->pattern);
    run->ilu = createIlu(problem->size, run->colouring);
    run->values = NEW(double, problem->pattern.columnStarts[problem->size]);
  } else {
    run->values = NEW(double, 2 * problem->size);
    run->work = NEW(double, 3 * problem->size);
  }
  run->linearSolver = SUNLinSol_SPGMR(y, SUN_PREC_LEFT, settings.maxKrylov, context);
  SUNLinSol_SPGMRSetMaxRestarts(run->linearSolver, settings.maxRestarts);
  if (settings.classical) SUNLinSol_SPGMRSetGSType(run->linearSolver, SUN_CLASSICAL_GS);
  IDASetLinearSolver(run->ida, run->linearSolver, NULL);
  IDASetPreconditioner(run->ida, setUpPreconditioner, precondition);
  if (settings.linearTolerance) IDASetEpsLin(run->ida, settings.linearTolerance);
  if (settings.incrementFactor) IDASetIncrementFactor(run->ida, settings.incrementFactor);
}

static void attachDirect(Run *run, N_Vector y, SUNContext context) {
  const Pattern *pattern = &run->problem->pattern;
  const int size = run->problem->size;
  if (settings.linear == DENSE) {
    run->matrix = SUNDenseMatrix(size, size, context);
    run->linearSolver = SUNLinSol_Dense(y, run->matrix, context);
  } else if (settings.linear == BAND) {
    run->matrix = SUNBandMatrix(size, settings.halfBandwidth, settings.halfBandwidth, context);
    run->linearSolver = SUNLinSol_Band(y, run->matrix, context);
  } else {
    _Static_assert(sizeof(sunindextype) == sizeof(int), "SUNDIALS must be built with 32-bit indices");
    run->increments = N_VClone(y);
    run->colouring = createColouring(pattern);
    run->matrix = SUNSparseMatrix(size, size, pattern->columnStarts[size], CSC_MAT, context);
    run->linearSolver = SUNLinSol_KLU(y, run->matrix, context);
    SUNLinSol_KLUSetOrdering(run->linearSolver, KLU_AMD);
  }
  IDASetLinearSolver(run->ida, run->linearSolver, run->matrix);
  if (settings.linear == SPARSE) IDASetJacFn(run->ida, sparseJacobian);
}

static long counter(const Run *run, int (*get)(void *, long *)) {
  long count = 0;
  get(run->ida, &count);
  return count;
}

/** Under the names, and with the meanings, of `Stats`. */
static void reportCounters(const Run *run) {
  const long setups = counter(run, IDAGetNumLinSolvSetups);
  reply("steps", counter(run, IDAGetNumSteps));
  reply("residualEvaluations",
        counter(run, IDAGetNumResEvals) + counter(run, IDAGetNumLinResEvals) + run->colouredEvaluations);
  reply("jacobianEvaluations", counter(run, IDAGetNumJacEvals) + counter(run, IDAGetNumPrecEvals));
  reply("factorizations", setups);
  reply("newtonIterations", counter(run, IDAGetNumNonlinSolvIters));
  reply("linearIterations", counter(run, IDAGetNumLinIters));
  reply("errorTestFailures", counter(run, IDAGetNumErrTestFails));
  reply("newtonFailures", counter(run, IDAGetNumStepSolveFails));
}

static N_Vector copyOf(const double *values, int size, SUNContext context) {
  N_Vector vector = N_VNew_Serial(size, context);
  if (settings.fused) N_VEnableFusedOps_Serial(vector, SUNTRUE);
  memcpy(NV_DATA_S(vector), values, sizeof(double) * size);
  return vector;
}

int solve(const Problem *problem, SUNContext context, int report) {
  const int size = problem->size;
  N_Vector y = copyOf(problem->y0, size, context), yp = copyOf(problem->yp0, size, context);
  Run run = {problem, IDACreate(context)};
  IDAInit(run.ida, residual, problem->t0, y, yp);
  IDASetUserData(run.ida, &run);
  IDASStolerances(run.ida, settings.rtol, settings.atol);
  IDASetMaxNumSteps(run.ida, MAX_STEPS);
  IDASetMaxErrTestFails(run.ida, MAX_FAILURES);
  IDASetMaxConvFails(run.ida, MAX_FAILURES);
  if (settings.growthThreshold) IDASetEtaFixedStepBounds(run.ida, 1, settings.growthThreshold);
  if (settings.alphaDrift) IDASetDeltaCjLSetup(run.ida, settings.alphaDrift);
  if (settings.newtonTolerance) IDASetNonlinConvCoef(run.ida, settings.newtonTolerance);
  if (settings.linear == GMRES) attachGmres(&run, y, context);
  else attachDirect(&run, y, context);

  int flag = IDA_SUCCESS;
  if (settings.findStart) {
    N_Vector differential = copyOf(problem->differential, size, context);
    IDASetId(run.ida, differential);
    N_VDestroy(differential);
    flag = IDACalcIC(run.ida, IDA_YA_YDP_INIT, problem->times[0]);
  }
  for (int k = 0; k < problem->timeCount && flag >= 0; k++) {
    double reached;
    flag = IDASolve(run.ida, problem->times[k], &reached, y, yp, IDA_NORMAL);
    memcpy(problem->values + k * size, NV_DATA_S(y), sizeof(double) * size);
  }
  if (report) reportCounters(&run);

  IDAFree(&run.ida);
  SUNLinSolFree(run.linearSolver);
  if (run.matrix) SUNMatDestroy(run.matrix);
  if (run.increments) N_VDestroy(run.increments);
  freeIlu(run.ilu);
  freeColouring(run.colouring);
  free(run.values);
  free(run.work);
  N_VDestroy(y);
  N_VDestroy(yp);
  return flag;
}
