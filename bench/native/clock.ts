/**
 * The seconds for one call of `work`, over as many calls as fill `least` seconds. Like `timed` in c/main.c, it takes
 * the lesser of elapsed and processor time, so that waiting for a busy machine does not count.
 */
export function timed(work: () => unknown, least = 0): number {
  const processorStart = process.cpuUsage();
  const start = performance.now();
  let calls = 0;
  let elapsed: number;
  do {
    work();
    calls++;
    elapsed = (performance.now() - start) / 1000;
  } while (elapsed < least);
  const { user, system } = process.cpuUsage(processorStart);
  return Math.min(elapsed, (user + system) / 1e6 || Infinity) / calls;
}
