// Dense LU, the peak rate of the processor, and what kind of build the peer is.
#include "driver.h"
#include <dlfcn.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sundials/sundials_dense.h>
#include <sundials/sundials_version.h>

static void *fromOpenBlas(const char *name) {
  void *library = dlopen("libopenblas.so.0", RTLD_NOW | RTLD_LOCAL);
  return library ? dlsym(library, name) : NULL;
}

typedef struct {
  int size, *pivots;
  double *given, *values, **columns;
  void (*dgetrf)(int *, int *, double *, int *, int *, int *);
} Lu;

static void factor(void *argument) {
  Lu *lu = argument;
  int info;
  memcpy(lu->values, lu->given, sizeof(double) * lu->size * lu->size);
  if (lu->dgetrf) lu->dgetrf(&lu->size, &lu->size, lu->values, &lu->size, lu->pivots, &info);
  else SUNDlsMat_denseGETRF(lu->columns, lu->size, lu->size, lu->pivots);
}

void measureLu(void) {
  const int size = number("size", 0);
  Lu lu = {size, NEW(int, size), NEW(double, size * size), NEW(double, size * size), NEW(double *, size)};
  if (is("library", "openblas")) lu.dgetrf = fromOpenBlas("dgetrf_");
  // The entries of `scattered`, in bench/data.ts.
  for (int k = 0; k < size * size; k++) lu.given[k] = sin((double)k * k + 1);
  for (int column = 0; column < size; column++) lu.columns[column] = lu.values + column * size;
  factor(&lu);
  reply("seconds", timed(factor, &lu));
  free(lu.pivots);
  free(lu.given);
  free(lu.values);
  free(lu.columns);
}

typedef double Pair __attribute__((vector_size(16)));
/** Enough independent chains to fill the pipelines, and few enough for sixteen registers. */
enum { CHAINS = 7, PASSES = 100000 };
static volatile Pair one = {1, 1}, sink;

/** Products and sums are in separate chains, so the compiler cannot fuse them: WebAssembly does not. */
static void multiplyAndAdd(void *unused) {
  const Pair operand = one;
  Pair products[CHAINS], sums[CHAINS];
  for (int k = 0; k < CHAINS; k++) products[k] = one, sums[k] = one;
  for (int pass = 0; pass < PASSES; pass++)
    for (int k = 0; k < CHAINS; k++) products[k] *= operand, sums[k] += operand;
  for (int k = 0; k < CHAINS; k++) sink = products[k], sink = sums[k];
}

void measurePeak(void) { reply("flops", 4.0 * CHAINS * PASSES / timed(multiplyAndAdd, NULL)); }

enum { SUM_LENGTH = 1000 };

static void peerSum(void *argument) {
  N_Vector *vectors = argument;
  N_VLinearSum(2, vectors[0], 3, vectors[1], vectors[2]);
}

static void ownSum(void *argument) {
  N_Vector *vectors = argument;
  const double *x = NV_DATA_S(vectors[0]), *y = NV_DATA_S(vectors[1]);
  double *z = NV_DATA_S(vectors[2]);
  for (int i = 0; i < SUM_LENGTH; i++) z[i] = 2 * x[i] + 3 * y[i];
}

void describePeer(SUNContext context) {
  N_Vector vectors[3];
  for (int k = 0; k < 3; k++) N_VConst(1, vectors[k] = N_VNew_Serial(SUM_LENGTH, context));
  double peer = INFINITY, own = INFINITY;
  for (int round = 0; round < 9; round++) {
    peer = fmin(peer, timed(peerSum, vectors));
    own = fmin(own, timed(ownSum, vectors));
  }
  for (int k = 0; k < 3; k++) N_VDestroy(vectors[k]);
  reply("slowdown", peer / own);

  char version[32];
  SUNDIALSGetVersion(version, sizeof version);
  const char *(*openBlas)(void) = fromOpenBlas("openblas_get_config");
  printf(",\"version\":\"%s\",\"openBlas\":\"%s\"", version, openBlas ? openBlas() : "");
}
