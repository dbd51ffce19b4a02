// One whole solve with IDAS, with the forward sensitivities to every parameter under error control.
#include "linear.h"
#include <idas/idas.h>

static struct {
  double rtol, atol;
  int corrector, differences, exact;
} settings;

void configure(void) {
  configureLinear();
  settings.rtol = number("rtol", 0);
  settings.atol = number("atol", 0);
  settings.corrector = is("corrector", "staggered") ? IDA_STAGGERED : IDA_SIMULTANEOUS;
  settings.differences = is("differences", "forward") ? IDA_FORWARD : IDA_CENTERED;
  settings.exact = is("differences", "exact");
}

static int residual(double t, N_Vector y, N_Vector yp, N_Vector out, void *data) {
  const Problem *problem = data;
  problem->model->residual(problem->data, t, NV_DATA_S(y), NV_DATA_S(yp), NV_DATA_S(out));
  return 0;
}

/**
 * For the reference, as IDAS's own quotients are too noisy for its tolerance. The models are quadratic in the state
 * and linear in p, so whole steps in the one and then the other have no truncation error.
 */
static int exactSensitivities(int count, double t, N_Vector y, N_Vector yp, N_Vector out, N_Vector *s, N_Vector *sp,
                              N_Vector *result, void *data, N_Vector moved, N_Vector movedSlope, N_Vector term) {
  double *p = ((Parameters *)((Problem *)data)->data)->values;
  for (int j = 0; j < count; j++) {
    const double value = p[j];
    N_VConst(0, result[j]);
    for (int sign = -1; sign <= 1; sign += 2) {
      N_VLinearSum(1, y, sign * value, s[j], moved);
      N_VLinearSum(1, yp, sign * value, sp[j], movedSlope);
      residual(t, moved, movedSlope, term, data);
      N_VLinearSum(1, result[j], sign / (2 * value), term, result[j]);
      p[j] = value + sign * value;
      residual(t, y, yp, term, data);
      p[j] = value;
      N_VLinearSum(1, result[j], sign / (2 * value), term, result[j]);
    }
  }
  return 0;
}

/** s = 0 and s′ = −∂F/∂p, as the models read y′ − f, are linear in p, and have no p in their constraint. */
static void startSensitivities(const Problem *problem, N_Vector *s, N_Vector *sp) {
  Parameters *parameters = problem->data;
  for (int j = 0; j < parameters->count; j++) {
    const double value = parameters->values[j];
    parameters->values[j] = 2 * value;
    problem->model->residual(parameters, problem->t0, problem->y0, problem->yp0, NV_DATA_S(sp[j]));
    parameters->values[j] = value;
    N_VScale(-1 / value, sp[j], sp[j]);
    N_VConst(0, s[j]);
  }
}

static void reportCounters(void *ida) {
  reply("steps", counter(ida, IDAGetNumSteps));
  reply("residualEvaluations", counter(ida, IDAGetNumResEvals) + counter(ida, IDAGetNumLinResEvals) +
                                   counter(ida, IDAGetNumResEvalsSens));
  reply("jacobianEvaluations", counter(ida, IDAGetNumJacEvals));
  reply("factorizations", counter(ida, IDAGetNumLinSolvSetups));
  reply("newtonIterations", counter(ida, IDAGetNumNonlinSolvIters));
  reply("errorTestFailures", counter(ida, IDAGetNumErrTestFails));
  reply("newtonFailures", counter(ida, IDAGetNumStepSolveFails));
}

int solve(const Problem *problem, SUNContext context, int report) {
  Parameters *parameters = problem->data;
  const int size = problem->size, count = parameters->count;
  N_Vector y = copyOf(problem->y0, size, context), yp = copyOf(problem->yp0, size, context);
  N_Vector *s = N_VCloneVectorArray(count, y), *sp = N_VCloneVectorArray(count, y);
  startSensitivities(problem, s, sp);
  Linear linear = createLinear(problem, y, SUN_PREC_LEFT, context);
  void *ida = IDACreate(context);
  IDAInit(ida, residual, problem->t0, y, yp);
  IDASetUserData(ida, (void *)problem);
  IDASStolerances(ida, settings.rtol, settings.atol);
  IDASetMaxNumSteps(ida, MAX_STEPS);
  IDASetLinearSolver(ida, linear.solver, linear.matrix);
  IDASensInit(ida, count, settings.corrector, settings.exact ? exactSensitivities : NULL, s, sp);
  IDASetSensParams(ida, parameters->values, parameters->values, NULL);
  IDASetSensDQMethod(ida, settings.differences, 0);
  IDASensEEtolerances(ida);
  IDASetSensErrCon(ida, SUNTRUE);

  int flag = IDA_SUCCESS;
  double *values = problem->values;
  for (int k = 0; k < problem->timeCount; k++) {
    double reached;
    if ((flag = IDASolve(ida, problem->times[k], &reached, y, yp, IDA_NORMAL)) < 0) break;
    IDAGetSens(ida, &reached, s);
    for (int i = 0; i < size; i++) *values++ = NV_DATA_S(y)[i];
    for (int j = 0; j < count; j++)
      for (int i = 0; i < size; i++) *values++ = parameters->values[j] * NV_DATA_S(s[j])[i];
  }
  if (report) reportCounters(ida);

  IDAFree(&ida);
  freeLinear(&linear);
  N_VDestroyVectorArray(s, count);
  N_VDestroyVectorArray(sp, count);
  N_VDestroy(y);
  N_VDestroy(yp);
  return flag;
}
