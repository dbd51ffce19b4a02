import { existsSync, readFileSync } from "node:fs";
import { cpus } from "node:os";

/** The processor's name. A virtual machine gives several generations one name, so Linux's numbers are added. */
export function processorName(): string {
  const name = cpus().at(0)?.model.trim() ?? process.arch;
  const details = existsSync("/proc/cpuinfo") ? readFileSync("/proc/cpuinfo", "utf8") : "";
  const numbers = /^cpu family\s*: (\d+)\nmodel\s*: (\d+)/m.exec(details);
  return numbers ? `${name} (family ${numbers[1]}, model ${numbers[2]})` : name;
}
