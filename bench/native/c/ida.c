// One whole solve with IDA.
#include "linear.h"
#include <float.h>
#include <ida/ida.h>
#include <math.h>

/** Of one step. The default of 10 is too few to find the first step of the circuit at a tight tolerance. */
enum { MAX_FAILURES = 50 };

static struct {
  double rtol, atol;
  int findStart;
  /** Zero leaves IDA's default. */
  double linearTolerance, incrementFactor, growthThreshold, alphaDrift, newtonTolerance;
} settings;

void configure(void) {
  configureLinear();
  settings.rtol = number("rtol", 0);
  settings.atol = number("atol", 0);
  settings.findStart = number("findStart", 0);
  settings.linearTolerance = number("linearTolerance", 0);
  settings.incrementFactor = number("incrementFactor", 0);
  settings.growthThreshold = number("growthThreshold", 0);
  settings.alphaDrift = number("alphaDrift", 0);
  settings.newtonTolerance = number("newtonTolerance", 0);
}

typedef struct {
  Linear linear;
  void *ida;
} Run;

static int residual(double t, N_Vector y, N_Vector yp, N_Vector out, void *data) {
  const Problem *problem = ((Run *)data)->linear.problem;
  problem->model->residual(problem->data, t, NV_DATA_S(y), NV_DATA_S(yp), NV_DATA_S(out));
  return 0;
}

/** The increments are those that the IDA guide gives for its own difference quotients. */
static Point pointAt(Run *run, double t, double alpha, N_Vector y, N_Vector yp, N_Vector out) {
  double step, *increments = NV_DATA_S(run->linear.increments);
  const Point point = {t, alpha, NV_DATA_S(y), NV_DATA_S(yp), NV_DATA_S(out), increments};
  IDAGetCurrentStep(run->ida, &step);
  IDAGetErrWeights(run->ida, run->linear.increments);
  for (int i = 0; i < run->linear.problem->size; i++) {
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
  const Point point = pointAt(run, t, alpha, y, yp, out);
  fillSparse(&run->linear, &point, matrix);
  return 0;
}

static int setUpPreconditioner(double t, N_Vector y, N_Vector yp, N_Vector out, double alpha, void *data) {
  Run *run = data;
  Linear *linear = &run->linear;
  if (linearSettings.diagonal) {
    const double inverse = 1 / (alpha + linearSettings.diagonal);
    for (int i = 0; i < linear->problem->size; i++)
      linear->values[i] = linear->problem->differential[i] ? inverse : 1;
    return 0;
  }
  const Point point = pointAt(run, t, alpha, y, yp, out);
  if (!linear->ilu) return invertReactionBlocks(linear->problem, &point, linear->work, linear->values);
  differentiate(linear, &point, linear->values);
  return factorIlu(linear->ilu, linear->values);
}

static void solveJacobi(int size, const double *inverse, const double *restrict r, double *restrict z) {
  for (int i = 0; i < size; i++) z[i] = inverse[i] * r[i];
}

static int precondition(double t, N_Vector y, N_Vector yp, N_Vector out, N_Vector r, N_Vector z, double alpha,
                        double tolerance, void *data) {
  const Linear *linear = &((Run *)data)->linear;
  if (linear->ilu) solveIlu(linear->ilu, NV_DATA_S(r), NV_DATA_S(z));
  else if (linearSettings.diagonal)
    solveJacobi(linear->problem->size, linear->values, NV_DATA_S(r), NV_DATA_S(z));
  else solveBlocks(linear->problem->size, linear->values, NV_DATA_S(r), NV_DATA_S(z));
  return 0;
}

static void attach(void *ida, const Linear *linear) {
  IDASetLinearSolver(ida, linear->solver, linear->matrix);
  if (linearSettings.kind == SPARSE) IDASetJacFn(ida, sparseJacobian);
  if (linearSettings.kind != GMRES) return;
  IDASetPreconditioner(ida, setUpPreconditioner, precondition);
  if (settings.linearTolerance) IDASetEpsLin(ida, settings.linearTolerance);
  if (settings.incrementFactor) IDASetIncrementFactor(ida, settings.incrementFactor);
}

/** Under the names, and with the meanings, of `Stats`. */
static void reportCounters(void *ida, const Linear *linear) {
  const long setups = counter(ida, IDAGetNumLinSolvSetups);
  reply("steps", counter(ida, IDAGetNumSteps));
  reply("residualEvaluations",
        counter(ida, IDAGetNumResEvals) + counter(ida, IDAGetNumLinResEvals) + linear->colouredEvaluations);
  reply("jacobianEvaluations", counter(ida, IDAGetNumJacEvals) + counter(ida, IDAGetNumPrecEvals));
  reply("factorizations", setups);
  reply("newtonIterations", counter(ida, IDAGetNumNonlinSolvIters));
  reply("linearIterations", counter(ida, IDAGetNumLinIters));
  reply("errorTestFailures", counter(ida, IDAGetNumErrTestFails));
  reply("newtonFailures", counter(ida, IDAGetNumStepSolveFails));
}

int solve(const Problem *problem, SUNContext context, int report) {
  const int size = problem->size;
  N_Vector y = copyOf(problem->y0, size, context), yp = copyOf(problem->yp0, size, context);
  Run run = {createLinear(problem, y, SUN_PREC_LEFT, context), IDACreate(context)};
  IDAInit(run.ida, residual, problem->t0, y, yp);
  IDASetUserData(run.ida, &run);
  IDASStolerances(run.ida, settings.rtol, settings.atol);
  IDASetMaxNumSteps(run.ida, MAX_STEPS);
  IDASetMaxErrTestFails(run.ida, MAX_FAILURES);
  IDASetMaxConvFails(run.ida, MAX_FAILURES);
  if (settings.growthThreshold) IDASetEtaFixedStepBounds(run.ida, 1, settings.growthThreshold);
  if (settings.alphaDrift) IDASetDeltaCjLSetup(run.ida, settings.alphaDrift);
  if (settings.newtonTolerance) IDASetNonlinConvCoef(run.ida, settings.newtonTolerance);
  attach(run.ida, &run.linear);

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
  if (report) reportCounters(run.ida, &run.linear);

  IDAFree(&run.ida);
  freeLinear(&run.linear);
  N_VDestroy(y);
  N_VDestroy(yp);
  return flag;
}
