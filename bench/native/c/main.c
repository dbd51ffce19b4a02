// Answers the harness: a request a line on the standard input, and a line of JSON for each on the output.
#include "driver.h"
#include <sundials/sundials_logger.h>
#include <math.h>
#include <time.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { MAX_WORDS = 64 };
static struct {
  const char *key, *value;
} words[MAX_WORDS];
static int wordCount, replyCount;

const char *word(const char *key, const char *fallback) {
  for (int k = 0; k < wordCount; k++)
    if (!strcmp(words[k].key, key)) return words[k].value;
  return fallback;
}

double number(const char *key, double fallback) {
  const char *text = word(key, NULL);
  return text ? atof(text) : fallback;
}

int is(const char *key, const char *value) { return !strcmp(word(key, ""), value); }

void reply(const char *key, double value) {
  printf("%s\"%s\":", replyCount++ ? "," : "", key);
  if (isfinite(value)) printf("%.17g", value);
  else printf("null");
}

static double now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

double timed(void (*work)(void *), void *argument) {
  const double least = number("seconds", 0);
  const double processorStart = now(CLOCK_PROCESS_CPUTIME_ID), start = now(CLOCK_MONOTONIC);
  double elapsed;
  int calls = 0;
  do {
    work(argument);
    calls++;
  } while ((elapsed = now(CLOCK_MONOTONIC) - start) < least);
  return fmin(elapsed, now(CLOCK_PROCESS_CPUTIME_ID) - processorStart) / calls;
}

static void fail(const char *what) {
  fprintf(stderr, "The native driver cannot %s.\n", what);
  exit(1);
}

static void *readArray(FILE *file, size_t width, int count) {
  void *array = malloc(width * count + 1);
  if (fread(array, width, count, file) != (size_t)count) fail("read its data");
  return array;
}

static void writeValues(const double *values, int count) {
  FILE *file = fopen("values.bin", "wb");
  if (!file || fwrite(values, sizeof(double), count, file) != (size_t)count) fail("write its results");
  fclose(file);
}

static void load(Problem *problem) {
  FILE *file = fopen("problem.bin", "rb");
  if (!file) fail("open its data");
  if (!(problem->model = findModel(word("model", "")))) fail("find that model");
  problem->data = problem->model->create ? problem->model->create(number("argument", 0)) : NULL;
  const int size = problem->size = problem->pattern.size = number("size", 0), entries = number("entries", 0);
  problem->timeCount = number("times", 0);
  problem->valueCount = number("values", 0);
  problem->t0 = number("t0", 0);
  problem->times = readArray(file, sizeof(double), problem->timeCount);
  problem->y0 = readArray(file, sizeof(double), size);
  problem->yp0 = readArray(file, sizeof(double), size);
  problem->differential = readArray(file, sizeof(double), size);
  double *y = readArray(file, sizeof(double), size), *yp = readArray(file, sizeof(double), size);
  problem->pattern.columnStarts = readArray(file, sizeof(int), entries ? size + 1 : 0);
  problem->pattern.rowIndices = readArray(file, sizeof(int), entries);
  problem->values = NEW(double, problem->valueCount + size);
  fclose(file);

  // The harness compares this with its own residual.
  const double t = number("probeTime", 0);
  if (is("form", "rhs")) problem->model->rhs(problem->data, t, y, problem->values);
  else problem->model->residual(problem->data, t, y, yp, problem->values);
  writeValues(problem->values, size);
  free(y);
  free(yp);
}

static SUNContext context;

static void solveQuietly(void *problem) { solve(problem, context, 0); }

static void solveAndReport(void *problem) { reply("flag", solve(problem, context, 1)); }

int main(void) {
#ifdef __GLIBC__
  // Freed memory is kept, as WebAssembly's is, so that a warm call pays for no page faults.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
#endif
  SUNContext_Create(SUN_COMM_NULL, &context);
  // Warnings would go to standard output, among the replies.
  SUNLogger logger;
  SUNContext_GetLogger(context, &logger);
  SUNLogger_SetWarningFilename(logger, "stderr");
  Problem problem = {0};
  char line[4096];
  while (fgets(line, sizeof line, stdin)) {
    wordCount = replyCount = 0;
    for (char *key = strtok(line, " \n"); key && wordCount < MAX_WORDS; key = strtok(NULL, " \n")) {
      char *equals = strchr(key, '=');
      if (!equals) fail("read that request");
      *equals = 0;
      words[wordCount].key = key;
      words[wordCount++].value = equals + 1;
    }
    printf("{");
    if (is("do", "load")) load(&problem);
    else if (is("do", "solve")) {
      configure();
      reply("seconds", timed(solveAndReport, &problem));
      writeValues(problem.values, problem.valueCount);
    } else if (is("do", "time")) {
      configure();
      reply("seconds", timed(solveQuietly, &problem));
    } else if (is("do", "lu")) measureLu();
    else if (is("do", "peak")) measurePeak();
    else if (is("do", "about")) describePeer(context);
    else fail("do that");
    printf("}\n");
    fflush(stdout);
  }
  return 0;
}
