import type { OdeOptions } from "../../src/index.js";

export interface Method {
  readonly name: string;
  /** How often it is drawn, relative to the others. */
  readonly weight: number;
  readonly form: "dae" | "ode";
  readonly options: Pick<OdeOptions, "method" | "iteration">;
  /** Whether it has linear systems to solve. */
  readonly implicit: boolean;
  /** The fastest rate that a model may have, so that the method reaches the end in the steps allowed. */
  readonly stiffest: number;
}

/** A new method joins every family by a line here. */
export const METHODS: readonly Method[] = [
  { name: "BDF, DAE", weight: 9, form: "dae", options: {}, implicit: true, stiffest: Infinity },
  {
    name: "BDF, ODE",
    weight: 7,
    form: "ode",
    options: { method: "bdf" },
    implicit: true,
    stiffest: Infinity,
  },
  {
    name: "Adams, Newton",
    weight: 2,
    form: "ode",
    options: { method: "adams", iteration: "newton" },
    implicit: true,
    stiffest: Infinity,
  },
  {
    name: "Adams, functional",
    weight: 1,
    form: "ode",
    options: { method: "adams", iteration: "functional" },
    implicit: false,
    stiffest: 30,
  },
  {
    name: "BDF, functional",
    weight: 1,
    form: "ode",
    options: { method: "bdf", iteration: "functional" },
    implicit: false,
    stiffest: 30,
  },
];
