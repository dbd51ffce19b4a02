#include "sparse.h"

static void transpose(const Pattern *pattern, Colouring *colouring) {
  const int size = pattern->size, entries = pattern->columnStarts[size];
  int *starts = colouring->rowStarts = calloc(size + 2, sizeof(int));
  colouring->columnIndices = NEW(int, entries);
  colouring->places = NEW(int, entries);
  for (int k = 0; k < entries; k++) starts[pattern->rowIndices[k] + 2]++;
  for (int row = 0; row < size; row++) starts[row + 2] += starts[row + 1];
  for (int column = 0; column < size; column++)
    for (int k = pattern->columnStarts[column]; k < pattern->columnStarts[column + 1]; k++) {
      const int place = starts[pattern->rowIndices[k] + 1]++;
      colouring->columnIndices[place] = column;
      colouring->places[place] = k;
    }
}

Colouring *createColouring(const Pattern *pattern) {
  const int size = pattern->size;
  Colouring *colouring = calloc(1, sizeof(Colouring));
  transpose(pattern, colouring);
  int *colours = NEW(int, size), *takenFor = NEW(int, size + 1);
  memset(takenFor, -1, sizeof(int) * (size + 1));
  int *starts = colouring->starts = calloc(size + 2, sizeof(int));
  for (int column = 0; column < size; column++) {
    for (int k = pattern->columnStarts[column]; k < pattern->columnStarts[column + 1]; k++) {
      // The row holds `column` itself, which ends the search.
      const int *other = colouring->columnIndices + colouring->rowStarts[pattern->rowIndices[k]];
      for (; *other < column; other++) takenFor[colours[*other]] = column;
    }
    int colour = 0;
    while (takenFor[colour] == column) colour++;
    colours[column] = colour;
    starts[colour + 2]++;
    if (colour == colouring->count) colouring->count++;
  }
  for (int colour = 0; colour < colouring->count; colour++) starts[colour + 2] += starts[colour + 1];
  colouring->columns = NEW(int, size);
  for (int column = 0; column < size; column++) colouring->columns[starts[colours[column] + 1]++] = column;
  free(colours);
  free(takenFor);
  colouring->y = NEW(double, 3 * size);
  colouring->yp = colouring->y + size;
  colouring->out = colouring->yp + size;
  return colouring;
}

void freeColouring(Colouring *colouring) {
  if (!colouring) return;
  free(colouring->starts);
  free(colouring->columns);
  free(colouring->rowStarts);
  free(colouring->columnIndices);
  free(colouring->places);
  free(colouring->y);
  free(colouring);
}

void colouredJacobian(const Problem *problem, Colouring *colouring, const Point *point, double *values) {
  const int *columnStarts = problem->pattern.columnStarts, *rowIndices = problem->pattern.rowIndices;
  double *y = colouring->y, *yp = colouring->yp, *out = colouring->out;
  memcpy(y, point->y, sizeof(double) * problem->size);
  if (point->yp) memcpy(yp, point->yp, sizeof(double) * problem->size);
  for (int colour = 0; colour < colouring->count; colour++) {
    const int *first = colouring->columns + colouring->starts[colour];
    const int *end = colouring->columns + colouring->starts[colour + 1];
    for (const int *column = first; column < end; column++) {
      y[*column] += point->increments[*column];
      if (point->yp) yp[*column] += point->alpha * point->increments[*column];
    }
    if (point->yp) problem->model->residual(problem->data, point->t, y, yp, out);
    else problem->model->rhs(problem->data, point->t, y, out);
    for (const int *column = first; column < end; column++) {
      const double scale = 1 / point->increments[*column];
      for (int k = columnStarts[*column]; k < columnStarts[*column + 1]; k++)
        values[k] = scale * (out[rowIndices[k]] - point->residual[rowIndices[k]]);
      y[*column] = point->y[*column];
      if (point->yp) yp[*column] = point->yp[*column];
    }
  }
}

Ilu *createIlu(int size, const Colouring *rows) {
  Ilu *ilu = NEW(Ilu, 1);
  *ilu = (Ilu){size, NEW(int, size), NEW(int, size), rows, NEW(double, rows->rowStarts[size])};
  for (int row = 0; row < size; row++) {
    int k = rows->rowStarts[row];
    while (rows->columnIndices[k] < row) k++;
    ilu->diagonals[row] = k;
    ilu->marks[row] = -1;
  }
  return ilu;
}

void freeIlu(Ilu *ilu) {
  if (!ilu) return;
  free(ilu->diagonals);
  free(ilu->marks);
  free(ilu->values);
  free(ilu);
}

// The rows of U are divided by their pivots, which keeps that product off the chain of the back substitution.
int factorIlu(Ilu *ilu, const double *jacobian) {
  const int *starts = ilu->rows->rowStarts, *columns = ilu->rows->columnIndices, *diagonals = ilu->diagonals;
  double *values = ilu->values;
  int *marks = ilu->marks;
  for (int row = 0; row < ilu->size; row++) {
    for (int k = starts[row]; k < starts[row + 1]; k++) {
      values[k] = jacobian[ilu->rows->places[k]];
      marks[columns[k]] = k;
    }
    for (int k = starts[row]; k < diagonals[row]; k++) {
      const int above = columns[k];
      for (int m = diagonals[above] + 1; m < starts[above + 1]; m++)
        if (marks[columns[m]] >= 0) values[marks[columns[m]]] -= values[k] * values[m];
      values[k] *= values[diagonals[above]];
    }
    for (int k = starts[row]; k < starts[row + 1]; k++) marks[columns[k]] = -1;
    if (values[diagonals[row]] == 0) return 1;
    const double reciprocal = values[diagonals[row]] = 1 / values[diagonals[row]];
    for (int k = diagonals[row] + 1; k < starts[row + 1]; k++) values[k] *= reciprocal;
  }
  return 0;
}

// Each sum takes the most recently computed unknown last.
void solveIlu(const Ilu *ilu, const double *r, double *z) {
  const int *starts = ilu->rows->rowStarts, *columns = ilu->rows->columnIndices, *diagonals = ilu->diagonals;
  const double *values = ilu->values;
  for (int row = 0; row < ilu->size; row++) {
    double sum = r[row];
    for (int k = starts[row]; k < diagonals[row]; k++) sum -= values[k] * z[columns[k]];
    z[row] = sum;
  }
  for (int row = ilu->size - 1; row >= 0; row--) {
    double sum = z[row] * values[diagonals[row]];
    for (int k = starts[row + 1] - 1; k > diagonals[row]; k--) sum -= values[k] * z[columns[k]];
    z[row] = sum;
  }
}

int invertReactionBlocks(const Problem *problem, const Point *point, double *work, double *inverses) {
  const int size = problem->size;
  double *y = work, *base = y + size, *moved = base + size;
  problem->model->reaction(problem->data, point->y, base);
  for (int species = 0; species < 2; species++) {
    memcpy(y, point->y, sizeof(double) * size);
    for (int i = species; i < size; i += 2) y[i] += point->increments[i];
    problem->model->reaction(problem->data, y, moved);
    for (int i = 0; i < size; i++)
      inverses[2 * i + species] = (base[i] - moved[i]) / point->increments[(i & ~1) + species];
  }
  for (int i = 0; i < size; i += 2) {
    double *block = inverses + 2 * i;
    const double a = block[0] + point->alpha * problem->differential[i];
    const double d = block[3] + point->alpha * problem->differential[i + 1];
    const double determinant = a * d - block[1] * block[2];
    if (determinant == 0) return 1;
    const double scale = 1 / determinant;
    block[0] = d * scale;
    block[1] *= -scale;
    block[2] *= -scale;
    block[3] = a * scale;
  }
  return 0;
}

void solveBlocks(int size, const double *inverses, const double *r, double *z) {
  for (int i = 0; i < size; i += 2) {
    const double first = r[i], second = r[i + 1];
    z[i] = inverses[2 * i] * first + inverses[2 * i + 1] * second;
    z[i + 1] = inverses[2 * i + 2] * first + inverses[2 * i + 3] * second;
  }
}
