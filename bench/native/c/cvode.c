// One whole solve with CVODE.
#include "linear.h"
#include <cvode/cvode.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

static struct {
  double rtol, atol;
  int adams, functional, right;
  /** Zero leaves CVODE's default. */
  int setupPeriod, jacobianPeriod, maxOrder;
  double linearTolerance, growthThreshold, gammaDrift, newtonTolerance;
} settings;

void configure(void) {
  configureLinear();
  settings.rtol = number("rtol", 0);
  settings.atol = number("atol", 0);
  settings.adams = is("method", "adams");
  settings.functional = is("iteration", "functional");
  settings.right = is("side", "right");
  settings.setupPeriod = number("setupPeriod", 0);
  settings.jacobianPeriod = number("jacobianPeriod", 0);
  settings.maxOrder = number("maxOrder", 0);
  settings.linearTolerance = number("linearTolerance", 0);
  settings.growthThreshold = number("growthThreshold", 0);
  settings.gammaDrift = number("gammaDrift", 0);
  settings.newtonTolerance = number("newtonTolerance", 0);
}

static int rhs(double t, N_Vector y, N_Vector out, void *data) {
  const Problem *problem = ((Linear *)data)->problem;
  problem->model->rhs(problem->data, t, NV_DATA_S(y), NV_DATA_S(out));
  return 0;
}

static int sparseJacobian(double t, N_Vector y, N_Vector out, SUNMatrix matrix, void *data, N_Vector work1,
                          N_Vector work2, N_Vector work3) {
  const Point point = explicitPoint(data, t, y, out);
  fillSparse(data, &point, matrix);
  return 0;
}

/** Factorises I − gamma·∂f/∂y, with the saved Jacobian where CVODE allows it. */
static int setUpIlu(double t, N_Vector y, N_Vector out, sunbooleantype mayReuse, sunbooleantype *renewed,
                    double gamma, void *data) {
  Linear *linear = data;
  const int size = linear->problem->size, entries = linear->problem->pattern.columnStarts[size];
  if ((*renewed = !mayReuse)) {
    const Point point = explicitPoint(linear, t, y, out);
    differentiate(linear, &point, linear->values);
  }
  if (!linear->work) linear->work = NEW(double, entries);
  for (int k = 0; k < entries; k++) linear->work[k] = -gamma * linear->values[k];
  for (int row = 0; row < size; row++) linear->work[linear->colouring->places[linear->ilu->diagonals[row]]] += 1;
  return factorIlu(linear->ilu, linear->work);
}

static int precondition(double t, N_Vector y, N_Vector out, N_Vector r, N_Vector z, double gamma,
                        double tolerance, int side, void *data) {
  solveIlu(((Linear *)data)->ilu, NV_DATA_S(r), NV_DATA_S(z));
  return 0;
}

static void attach(void *cvode, const Linear *linear) {
  CVodeSetLinearSolver(cvode, linear->solver, linear->matrix);
  if (linearSettings.kind == SPARSE) CVodeSetJacFn(cvode, sparseJacobian);
  if (linear->ilu) CVodeSetPreconditioner(cvode, setUpIlu, precondition);
  if (settings.linearTolerance) CVodeSetEpsLin(cvode, settings.linearTolerance);
  if (settings.setupPeriod) CVodeSetLSetupFrequency(cvode, settings.setupPeriod);
  if (settings.jacobianPeriod) CVodeSetJacEvalFrequency(cvode, settings.jacobianPeriod);
  if (settings.gammaDrift) CVodeSetDeltaGammaMaxLSetup(cvode, settings.gammaDrift);
}

/** Under the names, and with the meanings, of `Stats`. */
static void reportCounters(void *cvode, const Linear *linear) {
  long evaluations = counter(cvode, CVodeGetNumRhsEvals), jacobians = 0, linearIterations = 0;
  if (linear->solver) {
    evaluations += counter(cvode, CVodeGetNumLinRhsEvals) + linear->colouredEvaluations;
    jacobians = counter(cvode, linear->matrix ? CVodeGetNumJacEvals : CVodeGetNumPrecEvals);
    linearIterations = counter(cvode, CVodeGetNumLinIters);
  }
  reply("steps", counter(cvode, CVodeGetNumSteps));
  reply("residualEvaluations", evaluations);
  reply("jacobianEvaluations", jacobians);
  reply("factorizations", counter(cvode, CVodeGetNumLinSolvSetups));
  reply("newtonIterations", counter(cvode, CVodeGetNumNonlinSolvIters));
  reply("linearIterations", linearIterations);
  reply("errorTestFailures", counter(cvode, CVodeGetNumErrTestFails));
  reply("newtonFailures", counter(cvode, CVodeGetNumStepSolveFails));
}

int solve(const Problem *problem, SUNContext context, int report) {
  const int size = problem->size;
  N_Vector y = copyOf(problem->y0, size, context);
  void *cvode = CVodeCreate(settings.adams ? CV_ADAMS : CV_BDF, context);
  Linear linear = {problem};
  SUNNonlinearSolver fixedPoint = NULL;
  CVodeInit(cvode, rhs, problem->t0, y);
  CVodeSetUserData(cvode, &linear);
  CVodeSStolerances(cvode, settings.rtol, settings.atol);
  CVodeSetMaxNumSteps(cvode, MAX_STEPS);
  if (settings.maxOrder) CVodeSetMaxOrd(cvode, settings.maxOrder);
  if (settings.growthThreshold) CVodeSetEtaFixedStepBounds(cvode, 0, settings.growthThreshold);
  if (settings.newtonTolerance) CVodeSetNonlinConvCoef(cvode, settings.newtonTolerance);
  if (settings.functional) {
    fixedPoint = SUNNonlinSol_FixedPoint(y, 0, context);
    CVodeSetNonlinearSolver(cvode, fixedPoint);
  } else {
    linear = createLinear(problem, y, settings.right ? SUN_PREC_RIGHT : SUN_PREC_LEFT, context);
    attach(cvode, &linear);
  }

  int flag = CV_SUCCESS;
  for (int k = 0; k < problem->timeCount && flag >= 0; k++) {
    double reached;
    flag = CVode(cvode, problem->times[k], y, &reached, CV_NORMAL);
    memcpy(problem->values + k * size, NV_DATA_S(y), sizeof(double) * size);
  }
  if (report) reportCounters(cvode, &linear);

  CVodeFree(&cvode);
  if (fixedPoint) SUNNonlinSolFree(fixedPoint);
  freeLinear(&linear);
  N_VDestroy(y);
  return flag;
}
