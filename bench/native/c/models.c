// The residuals of problems/, as one would write them in C. The harness checks that the two agree.
#include "driver.h"
#include <math.h>

#define RESIDUAL(name)                                                                                       \
  static void name(const void *data, double t, const double *restrict y, const double *restrict yp,          \
                   double *restrict out)
#define RHS(name) static void name(const void *data, double t, const double *restrict y, double *restrict out)

RESIDUAL(robertson) {
  out[0] = yp[0] + 0.04 * y[0] - 1e4 * y[1] * y[2];
  out[1] = yp[1] - 0.04 * y[0] + 1e4 * y[1] * y[2] + 3e7 * y[1] * y[1];
  out[2] = y[0] + y[1] + y[2] - 1;
}

RESIDUAL(chemakzo) {
  enum { FLB, CO2, FLBT, ZHU, ZLA, FLB_ZHU };
  const double rootCO2 = sqrt(y[CO2]), squareFLB = y[FLB] * y[FLB];
  const double formation = 18.7 * squareFLB * squareFLB * rootCO2;
  const double exchange = 0.58 * (y[FLBT] * y[ZHU] - y[FLB] * y[ZLA] / 34.4);
  const double loss = 0.09 * y[FLB] * y[ZHU] * y[ZHU];
  const double complexDecay = 0.42 * y[FLB_ZHU] * y[FLB_ZHU] * rootCO2;
  const double inflow = 3.3 * (0.9 / 737 - y[CO2]);
  out[FLB] = yp[FLB] - (exchange - 2 * formation - loss);
  out[CO2] = yp[CO2] - (inflow - 0.5 * (formation + complexDecay) - loss);
  out[FLBT] = yp[FLBT] - (formation - exchange);
  out[ZHU] = yp[ZHU] + exchange + 2 * loss;
  out[ZLA] = yp[ZLA] - (exchange + complexDecay);
  out[FLB_ZHU] = y[FLB_ZHU] - 115.83 * y[FLB] * y[ZHU];
}

RESIDUAL(transamp) {
  static const struct {
    int base, emitter, collector;
    double bypass;
  } stages[] = {{1, 2, 3, 2e-6}, {4, 5, 6, 4e-6}};
  static const struct {
    int from, to;
    double capacitance;
  } couplings[] = {{0, 1, 1e-6}, {3, 4, 3e-6}, {6, 7, 5e-6}};
  const double supply = 6, resistance = 9000, gain = 0.99;
  out[0] = (y[0] - 0.1 * sin(200 * M_PI * t)) / 1000;
  out[7] = y[7] / resistance;
  for (int k = 0; k < 2; k++) {
    const int base = stages[k].base, emitter = stages[k].emitter, collector = stages[k].collector;
    const double current = 1e-6 * expm1((y[base] - y[emitter]) / 0.026);
    out[base] = y[base] / resistance + (y[base] - supply) / resistance + (1 - gain) * current;
    out[emitter] = stages[k].bypass * yp[emitter] + y[emitter] / resistance - current;
    out[collector] = (y[collector] - supply) / resistance + gain * current;
  }
  for (int k = 0; k < 3; k++) {
    const double current = couplings[k].capacitance * (yp[couplings[k].from] - yp[couplings[k].to]);
    out[couplings[k].from] += current;
    out[couplings[k].to] -= current;
  }
}

RHS(hiresRhs) {
  const double binding = 280 * y[5] * y[7];
  out[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  out[1] = 1.71 * y[0] - 8.75 * y[1];
  out[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  out[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  out[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  out[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  out[6] = binding - 1.81 * y[6];
  out[7] = 1.81 * y[6] - binding;
}

// Inlined, or the wide loads of the subtraction would stall on the narrow stores before them.
__attribute__((flatten)) RESIDUAL(hires) {
  double slopes[8];
  hiresRhs(data, t, y, slopes);
  for (int i = 0; i < 8; i++) out[i] = yp[i] - slopes[i];
}

RHS(rober) {
  const double initiation = 0.04 * y[0], conversion = 3e7 * y[1] * y[1], recovery = 1e4 * y[1] * y[2];
  out[0] = recovery - initiation;
  out[1] = initiation - recovery - conversion;
  out[2] = conversion;
}

RHS(vdpol) {
  out[0] = y[1];
  out[1] = 1000 * (1 - y[0] * y[0]) * y[1] - y[0];
}

RHS(kepler) {
  const double squaredDistance = y[0] * y[0] + y[1] * y[1];
  const double pull = -1 / (squaredDistance * sqrt(squaredDistance));
  out[0] = y[2];
  out[1] = y[3];
  out[2] = pull * y[0];
  out[3] = pull * y[1];
}

RHS(arenstorf) {
  const double moon = 0.012277471, earth = 1 - moon, fromEarth = y[0] + moon, fromMoon = y[0] - earth;
  const double earthSquared = fromEarth * fromEarth + y[1] * y[1], moonSquared = fromMoon * fromMoon + y[1] * y[1];
  const double earthPull = earth / (earthSquared * sqrt(earthSquared));
  const double moonPull = moon / (moonSquared * sqrt(moonSquared));
  out[0] = y[2];
  out[1] = y[3];
  out[2] = y[0] + 2 * y[3] - earthPull * fromEarth - moonPull * fromMoon;
  out[3] = y[1] - 2 * y[2] - (earthPull + moonPull) * y[1];
}

/** The tables of the mean field and of the chain. */
typedef struct {
  int size;
  double *rates, *cosines, *sines;
} Waves;

static Waves *createWaves(int size, int count, double firstAngle, double spacing) {
  Waves *waves = NEW(Waves, 1);
  *waves = (Waves){size, NULL, NEW(double, count), NEW(double, count)};
  for (int i = 0; i < count; i++) {
    waves->cosines[i] = cos(firstAngle + spacing * i);
    waves->sines[i] = sin(firstAngle + spacing * i);
  }
  return waves;
}

static void *createMeanField(int size) {
  Waves *waves = createWaves(size, size, 0, 2 * M_PI / size);
  waves->rates = NEW(double, size);
  for (int i = 0; i < size; i++) waves->rates[i] = pow(10, 5.0 * i / size);
  return waves;
}

RESIDUAL(meanField) {
  const Waves *waves = data;
  const int size = waves->size;
  const double *rates = waves->rates, *cosines = waves->cosines, *sines = waves->sines;
  const double cosine = cos(t), sine = sin(t);
  double field = 0;
  for (int i = 0; i < size; i++) {
    const double goal = cosine * cosines[i] - sine * sines[i];
    field += y[i] * y[i] * y[i] - goal * goal * goal;
    out[i] = yp[i] + sine * cosines[i] + cosine * sines[i] + rates[i] * (y[i] - goal);
  }
  field /= size;
  for (int i = 0; i < size; i++) out[i] += rates[i] * field;
}

static const double WAVENUMBER = 0.05;

static void *createChain(int size) { return createWaves(size, size + 2, -WAVENUMBER, WAVENUMBER); }

RESIDUAL(chain) {
  const Waves *waves = data;
  const int size = waves->size;
  const double *cosines = waves->cosines, *sines = waves->sines;
  const double coupling = 100, curvature = 2 * coupling * (cos(WAVENUMBER) - 1);
  const double sine = sin(t), cosine = cos(t);
  double left = 2 + sines[0] * cosine + cosines[0] * sine;
  const double end = 2 + sines[size + 1] * cosine + cosines[size + 1] * sine;
  for (int i = 0, phase = 0; i < size; i++, phase = phase == 2 ? 0 : phase + 1) {
    const double wave = sines[i + 1] * cosine + cosines[i + 1] * sine;
    const double here = y[i], right = i + 1 < size ? y[i + 1] : end;
    const double balance =
        here * here - (2 + wave) * (2 + wave) - coupling * (left - 2 * here + right) + curvature * wave;
    out[i] = phase == 2 ? balance : balance + yp[i] - (cosines[i + 1] * cosine - sines[i + 1] * sine);
    left = here;
  }
}

typedef struct {
  int meshSize;
  double *growth;
} Mesh;

static void *createMesh(int meshSize) {
  Mesh *mesh = NEW(Mesh, 1);
  *mesh = (Mesh){meshSize, NULL};
  return mesh;
}

RESIDUAL(heat) {
  const int meshSize = ((const Mesh *)data)->meshSize, last = meshSize - 1, lastRow = last * meshSize;
  const double inverseSpacingSquared = last * last;
  for (int i = 0; i < meshSize; i++) out[i] = y[i];
  for (int start = meshSize; start < lastRow; start += meshSize) {
    const int end = start + last;
    out[start] = y[start];
    for (int i = start + 1; i < end; i++)
      out[i] =
          yp[i] - inverseSpacingSquared * (y[i - 1] + y[i + 1] + y[i - meshSize] + y[i + meshSize] - 4 * y[i]);
    out[end] = y[end];
  }
  for (int i = lastRow; i < lastRow + meshSize; i++) out[i] = y[i];
}

RHS(brusselator) {
  const int meshSize = ((const Mesh *)data)->meshSize, rowLength = 2 * meshSize, last = meshSize - 1;
  const double coupling = 0.1 * last * last;
  for (int row = 0, i = 0; row <= last; row++) {
    const int south = row == 0 ? rowLength : -rowLength, north = row == last ? -rowLength : rowLength;
    for (int column = 0; column <= last; column++, i += 2) {
      const int west = column == 0 ? 2 : -2, east = column == last ? -2 : 2, j = i + 1;
      const double u = y[i], v = y[j], conversion = u * u * v;
      out[i] = 1 + conversion - 4.4 * u + coupling * (y[i + west] + y[i + east] + y[i + south] + y[i + north] - 4 * u);
      out[j] = 3.4 * u - conversion + coupling * (y[j + west] + y[j + east] + y[j + south] + y[j + north] - 4 * v);
    }
  }
}

RHS(bratu) {
  const int meshSize = ((const Mesh *)data)->meshSize, size = meshSize * meshSize;
  const double source = 6.0 / ((meshSize + 1) * (meshSize + 1));
  for (int start = 0; start < size; start += meshSize) {
    const int last = start + meshSize - 1;
    double west = 0, here = y[start];
    for (int i = start; i <= last; i++) {
      const double east = i < last ? y[i + 1] : 0;
      const double south = start > 0 ? y[i - meshSize] : 0, north = last + 1 < size ? y[i + meshSize] : 0;
      out[i] = 4 * here - (west + east + south + north) - source * exp(here);
      west = here;
      here = east;
    }
  }
}

typedef struct {
  int size;
  double *values;
} Table;

static Table *createTable(int size, int count) {
  Table *table = NEW(Table, 1);
  *table = (Table){size, NEW(double, count)};
  return table;
}

static void *createPoints(int size) {
  Table *points = createTable(size, size);
  for (int i = 0; i < size; i++) points->values[i] = (i + 1.0) / (size + 1);
  return points;
}

RHS(integralEquation) {
  const int size = ((const Table *)data)->size;
  const double weight = 0.5 / (size + 1), *points = ((const Table *)data)->values;
  double below = 0, above = 0;
  for (int i = 0; i < size; i++) {
    const double point = points[i], base = y[i] + point + 1;
    below += point * base * base * base;
    out[i] = (1 - point) * below;
  }
  for (int i = size - 1; i >= 0; i--) {
    const double point = points[i], base = y[i] + point + 1;
    out[i] = y[i] + weight * (out[i] + point * above);
    above += (1 - point) * base * base * base;
  }
}

static void *createDirections(int size) {
  Table *reciprocals = createTable(size, 2 * size);
  for (int k = 0; k < 2 * size; k++) reciprocals->values[k] = 1.0 / (k + 1);
  return reciprocals;
}

RHS(chandrasekhar) {
  const int size = ((const Table *)data)->size;
  const double weight = 0.9 / (2 * size), *reciprocals = ((const Table *)data)->values;
  int i = 0;
  for (; i + 4 <= size; i += 4) {
    double sums[4] = {0};
    for (int j = 0; j < size; j++)
      for (int k = 0; k < 4; k++) sums[k] += reciprocals[i + j + k] * y[j];
    memcpy(out + i, sums, sizeof sums);
  }
  for (; i < size; i++) {
    out[i] = 0;
    for (int j = 0; j < size; j++) out[i] += reciprocals[i + j] * y[j];
  }
  for (i = 0; i < size; i++) out[i] = y[i] - 1 / (1 - weight * (i + 0.5) * out[i]);
}

// The food web with one prey and one predator.
static const double PREY_LOSS = 0.5e-6, PREDATOR_GAIN = 1e4;

static void *createWeb(int meshSize) {
  Mesh *mesh = createMesh(meshSize);
  mesh->growth = NEW(double, meshSize * meshSize);
  for (int point = 0; point < meshSize * meshSize; point++) {
    const double x = (point % meshSize) / (meshSize - 1.0), y = (point / meshSize) / (meshSize - 1.0);
    mesh->growth[point] = 1 + 50 * x * y + 100 * sin(4 * M_PI * x) * sin(4 * M_PI * y);
  }
  return mesh;
}

RESIDUAL(foodWeb) {
  const Mesh *mesh = data;
  const double *growth = mesh->growth;
  const int rowLength = 2 * mesh->meshSize, last = mesh->meshSize - 1;
  const double preyCoupling = last * last, predatorCoupling = 0.05 * last * last;
  for (int row = 0, point = 0; row <= last; row++) {
    const int south = row == 0 ? rowLength : -rowLength, north = row == last ? -rowLength : rowLength;
    for (int column = 0; column <= last; column++, point++) {
      const int west = column == 0 ? 2 : -2, east = column == last ? -2 : 2, i = 2 * point, j = i + 1;
      const double u = y[i], v = y[j];
      const double preyCurvature = y[i + west] + y[i + east] + y[i + south] + y[i + north] - 4 * u;
      const double predatorCurvature = y[j + west] + y[j + east] + y[j + south] + y[j + north] - 4 * v;
      out[i] = yp[i] - (u * (growth[point] - PREY_LOSS * v - u) + preyCoupling * preyCurvature);
      out[j] = -(v * (PREDATOR_GAIN * u - growth[point] - v) + predatorCoupling * predatorCurvature);
    }
  }
}

static void webReaction(const void *data, const double *restrict y, double *restrict out) {
  const Mesh *mesh = data;
  for (int point = 0; point < mesh->meshSize * mesh->meshSize; point++) {
    const double u = y[2 * point], v = y[2 * point + 1];
    out[2 * point] = u * (mesh->growth[point] - PREY_LOSS * v - u);
    out[2 * point + 1] = v * (PREDATOR_GAIN * u - mesh->growth[point] - v);
  }
}

enum { TREE = 100 };

typedef struct {
  int count, *from, *to;
} Branches;

typedef struct {
  int trees;
  Branches resistors, capacitors;
} Circuit;

static void join(Branches *branches, int from, int to) {
  branches->from[branches->count] = from;
  branches->to[branches->count++] = to;
}

static int below(long long *seed, int bound) { return (*seed = *seed * 16807 % 2147483647) % bound; }

static void *createCircuit(int trees) {
  const int nodes = trees * TREE;
  Circuit *circuit = NEW(Circuit, 1);
  *circuit = (Circuit){trees, {0, NEW(int, nodes), NEW(int, nodes)}, {0, NEW(int, nodes), NEW(int, nodes)}};
  long long seed = 1;
  for (int node = 0; node < nodes; node++) {
    const int place = node % TREE;
    if (place > 1) join(&circuit->resistors, node, node - 1 - below(&seed, place < 9 ? place - 1 : 8));
    if (place % 10 == 5)
      join(&circuit->capacitors, node, (node - place + TREE + 1 + below(&seed, TREE - 1)) % nodes);
  }
  return circuit;
}

static void conduct(Branches branches, double coefficient, const double *restrict x, double *restrict out) {
  for (int k = 0; k < branches.count; k++) {
    const double current = coefficient * (x[branches.from[k]] - x[branches.to[k]]);
    out[branches.from[k]] += current;
    out[branches.to[k]] -= current;
  }
}

RESIDUAL(circuit) {
  const Circuit *wiring = data;
  const int trees = wiring->trees, nodes = trees * TREE;
  for (int node = 0; node < nodes; node++) out[node] = 0.1 * yp[node] + 0.02 * y[node];
  for (int node = 3; node < nodes; node += 4) out[node] += 1e-6 * (exp(y[node] / 0.05) - 1);
  conduct(wiring->resistors, 4, y, out);
  conduct(wiring->capacitors, 0.02, yp, out);
  for (int tree = 0, root = 0, source = nodes; tree < trees; tree++, root += TREE, source += 2) {
    out[root] = y[source] + y[source + 1];
    out[root + 1] -= y[source + 1];
    out[source] = y[root] - 1.5 * sin((0.5 + 0.5 * tree / trees) * t);
    out[source + 1] = 0.1 * yp[source + 1] - (y[root] - y[root + 1]);
  }
}

/** From the request's `params`, which are separated by commas. */
static void *createParameters(int count) {
  Parameters *parameters = malloc(sizeof(Parameters) + sizeof(double) * count);
  char *text = (char *)word("params", "");
  parameters->count = count;
  for (int j = 0; j < count; j++) parameters->values[j] = strtod(text + (j > 0), &text);
  return parameters;
}

RESIDUAL(robertsonRates) {
  const double *p = ((const Parameters *)data)->values;
  const double exchange = p[0] * y[0] - p[1] * y[1] * y[2];
  out[0] = yp[0] + exchange;
  out[1] = yp[1] - exchange + p[2] * y[1] * y[1];
  out[2] = y[0] + y[1] + y[2] - 1;
}

RESIDUAL(reactionChain) {
  const double *p = ((const Parameters *)data)->values;
  const int last = ((const Parameters *)data)->count / 2;
  double inflow = 0, total = y[last];
  for (int i = 0; i < last; i++) {
    const double outflow = p[2 * i] * y[i] - p[2 * i + 1] * y[i + 1] * y[i + 1];
    out[i] = yp[i] - inflow + outflow;
    inflow = outflow;
    total += y[i];
  }
  out[last] = total - 1;
}

static const Model MODELS[] = {
    {"robertson-rates", robertsonRates, createParameters},
    {"reaction-chain", reactionChain, createParameters},
    {"robertson", robertson},
    {"chemakzo", chemakzo},
    {"transamp", transamp},
    {"hires", hires, .rhs = hiresRhs},
    {"mean-field", meanField, createMeanField},
    {"chain", chain, createChain},
    {"heat", heat, createMesh},
    {"food-web", foodWeb, createWeb, webReaction},
    {"circuit", circuit, createCircuit},
    {"rober", .rhs = rober},
    {"vdpol", .rhs = vdpol},
    {"kepler", .rhs = kepler},
    {"arenstorf", .rhs = arenstorf},
    {"brusselator", .create = createMesh, .rhs = brusselator},
    {"bratu", .create = createMesh, .rhs = bratu},
    {"integral-equation", .create = createPoints, .rhs = integralEquation},
    {"chandrasekhar", .create = createDirections, .rhs = chandrasekhar},
};

const Model *findModel(const char *name) {
  for (size_t k = 0; k < sizeof MODELS / sizeof *MODELS; k++)
    if (!strcmp(MODELS[k].name, name)) return &MODELS[k];
  return NULL;
}
