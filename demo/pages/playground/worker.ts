import { onRequest } from "../../shared/worker.js";
import { evaluate } from "./evaluate.js";
import type { Outcome } from "./outcome.js";

onRequest<string, Outcome>((source, reply) => reply(evaluate(source)));
