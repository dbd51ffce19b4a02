// One whole solve with KINSOL. The model's `rhs` is the function whose root is wanted.
#include "linear.h"
#include <kinsol/kinsol.h>

/** The default is a multiple of the guess's length, which holds back a solve that starts from zero. */
static const double MAX_NEWTON_STEP = 1e10;
enum { MAX_ITERATIONS = 1000 };

static struct {
  double tolerance;
  int lineSearch;
  /** Zero leaves KINSOL's default. */
  int setupPeriod, monitorPeriod, forcingChoice;
  double forcingTerm;
} settings;

void configure(void) {
  configureLinear();
  settings.tolerance = number("rtol", 0) * number("firstResidual", 1);
  settings.lineSearch = number("lineSearch", 0);
  settings.setupPeriod = number("setupPeriod", 0);
  settings.monitorPeriod = number("monitorPeriod", 0);
  settings.forcingChoice = number("forcingChoice", 0);
  settings.forcingTerm = number("forcingTerm", 0);
}

static int residual(N_Vector u, N_Vector out, void *data) {
  const Problem *problem = ((Linear *)data)->problem;
  problem->model->rhs(problem->data, 0, NV_DATA_S(u), NV_DATA_S(out));
  return 0;
}

static int sparseJacobian(N_Vector u, N_Vector out, SUNMatrix matrix, void *data, N_Vector work1,
                          N_Vector work2) {
  const Point point = explicitPoint(data, 0, u, out);
  fillSparse(data, &point, matrix);
  return 0;
}

static int setUpIlu(N_Vector u, N_Vector uScale, N_Vector out, N_Vector outScale, void *data) {
  Linear *linear = data;
  const Point point = explicitPoint(linear, 0, u, out);
  differentiate(linear, &point, linear->values);
  return factorIlu(linear->ilu, linear->values);
}

static int precondition(N_Vector u, N_Vector uScale, N_Vector out, N_Vector outScale, N_Vector r, void *data) {
  solveIlu(((Linear *)data)->ilu, NV_DATA_S(r), NV_DATA_S(r));
  return 0;
}

/** Under the names, and with the meanings, of `Stats`. */
static void reportCounters(void *kinsol, const Linear *linear) {
  const long jacobians = counter(kinsol, linear->matrix ? KINGetNumJacEvals : KINGetNumPrecEvals);
  reply("residualEvaluations", counter(kinsol, KINGetNumFuncEvals) + counter(kinsol, KINGetNumLinFuncEvals) +
                                   linear->colouredEvaluations);
  reply("jacobianEvaluations", jacobians);
  reply("factorizations", jacobians);
  reply("newtonIterations", counter(kinsol, KINGetNumNonlinSolvIters));
  reply("linearIterations", counter(kinsol, KINGetNumLinIters));
}

int solve(const Problem *problem, SUNContext context, int report) {
  N_Vector u = copyOf(problem->y0, problem->size, context), ones = N_VClone(u);
  N_VConst(1, ones);
  void *kinsol = KINCreate(context);
  Linear linear = createLinear(problem, u, SUN_PREC_RIGHT, context);
  KINInit(kinsol, residual, u);
  KINSetUserData(kinsol, &linear);
  KINSetFuncNormTol(kinsol, settings.tolerance);
  KINSetMaxNewtonStep(kinsol, MAX_NEWTON_STEP);
  KINSetNumMaxIters(kinsol, MAX_ITERATIONS);
  KINSetLinearSolver(kinsol, linear.solver, linear.matrix);
  if (linearSettings.kind == SPARSE) KINSetJacFn(kinsol, sparseJacobian);
  if (linear.ilu) KINSetPreconditioner(kinsol, setUpIlu, precondition);
  if (settings.setupPeriod) KINSetMaxSetupCalls(kinsol, settings.setupPeriod);
  if (settings.monitorPeriod) KINSetMaxSubSetupCalls(kinsol, settings.monitorPeriod);
  if (settings.forcingChoice) KINSetEtaForm(kinsol, settings.forcingChoice);
  if (settings.forcingTerm) {
    KINSetEtaForm(kinsol, KIN_ETACONSTANT);
    KINSetEtaConstValue(kinsol, settings.forcingTerm);
  }

  const int flag = KINSol(kinsol, u, settings.lineSearch ? KIN_LINESEARCH : KIN_NONE, ones, ones);
  memcpy(problem->values, NV_DATA_S(u), sizeof(double) * problem->size);
  if (report) reportCounters(kinsol, &linear);

  KINFree(&kinsol);
  freeLinear(&linear);
  N_VDestroy(u);
  N_VDestroy(ones);
  return flag;
}
