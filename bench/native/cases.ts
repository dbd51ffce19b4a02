import type { Case } from "./case.js";
import { cvodeCases } from "./cvode-cases.js";
import { idaCases } from "./ida-cases.js";
import { idasCases } from "./idas-cases.js";
import { kinsolCases } from "./kinsol-cases.js";

export function allCases(): Case[] {
  return [...idaCases(), ...cvodeCases(), ...kinsolCases(), ...idasCases()];
}
