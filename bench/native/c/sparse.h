// What SUNDIALS leaves to its user: a coloured difference Jacobian, and preconditioners.
#pragma once
#include "driver.h"

/**
 * Where J = ∂F/∂y + alpha·∂F/∂y′ is wanted, or with a null `yp` the Jacobian of the model's `rhs`. `increments` has
 * the change to make in each variable.
 */
typedef struct {
  double t, alpha;
  const double *y, *yp, *residual, *increments;
} Point;

/** Groups of columns that share no row, and the same pattern by rows. */
typedef struct {
  int count, *starts, *columns;
  int *rowStarts, *columnIndices;
  /** For each entry by rows, its place by columns. */
  int *places;
  double *y, *yp, *out;
} Colouring;

Colouring *createColouring(const Pattern *pattern);
void freeColouring(Colouring *colouring);
/** Writes J in the order of the pattern, with one residual for each colour. */
void colouredJacobian(const Problem *problem, Colouring *colouring, const Point *point, double *values);

/** ILU(0), by rows, with the reciprocals of the pivots. */
typedef struct {
  int size, *diagonals, *marks;
  const Colouring *rows;
  double *values;
} Ilu;

Ilu *createIlu(int size, const Colouring *rows);
void freeIlu(Ilu *ilu);
/** Returns 1 at a zero pivot. */
int factorIlu(Ilu *ilu, const double *jacobian);
/** `r` and `z` may be the same. */
void solveIlu(const Ilu *ilu, const double *r, double *z);

/** Inverts the 2 × 2 blocks of alpha·M − ∂R/∂y. `work` holds three vectors. Returns 1 if one is singular. */
int invertReactionBlocks(const Problem *problem, const Point *point, double *work, double *inverses);
void solveBlocks(int size, const double *inverses, const double *r, double *z);
