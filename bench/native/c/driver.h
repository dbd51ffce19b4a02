// What the parts of the native driver share. Each solver of SUNDIALS has one file that defines `solve`, and is
// linked into a program of its own, since IDA and IDAS export the same names.
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sundials/sundials_context.h>

#define NEW(type, count) ((type *)malloc(sizeof(type) * (size_t)(count)))

/** As many as `solveDae` allows. */
enum { MAX_STEPS = 1000000 };

// A request is one line of `key=value` words. These read the present one.
const char *word(const char *key, const char *fallback);
double number(const char *key, double fallback);
int is(const char *key, const char *value);
/** Adds a number to the reply. */
void reply(const char *key, double value);
/** The seconds for one call of `work`, over as many calls as fill the request's `seconds`. */
double timed(void (*work)(void *), void *argument);

typedef void Residual(const void *data, double t, const double *restrict y, const double *restrict yp,
                      double *restrict out);
/** The f of y′ = f(t, y), or the F of F(y) = 0. */
typedef void Rhs(const void *data, double t, const double *restrict y, double *restrict out);

/** The equations of one file of problems/, in one form or both. */
typedef struct {
  const char *name;
  Residual *residual;
  /** Makes `data` from the problem's size argument. */
  void *(*create)(int argument);
  /** The terms that couple only the species at one mesh point. */
  void (*reaction)(const void *data, const double *restrict y, double *restrict out);
  Rhs *rhs;
} Model;

/** The `data` of a model of problems/parametric.ts. */
typedef struct {
  int count;
  double values[];
} Parameters;

const Model *findModel(const char *name);

/** By columns, with sorted rows and the whole diagonal. */
typedef struct {
  int size, *columnStarts, *rowIndices;
} Pattern;

/** The data come from the harness, so both sides start from the same bits. */
typedef struct {
  const Model *model;
  void *data;
  int size, timeCount, valueCount;
  double t0, *times, *y0, *yp0, *differential;
  Pattern pattern;
  /** What `solve` writes: the state at each time. */
  double *values;
} Problem;

/** Reads the solver's settings from the request, before the clock starts. */
void configure(void);
/** One whole call, from allocation to release. Returns the solver's flag; with `report`, replies with counters. */
int solve(const Problem *problem, SUNContext context, int report);

/** Replies to `do=lu`, `do=peak` and `do=about`. */
void measureLu(void);
void measurePeak(void);
void describePeer(SUNContext context);
