import type { ConvergenceKernels } from "../../src/wasm/kernels/index.js";
import { doubles } from "./memory.js";
import { stateTwin } from "./state.js";

export const convergenceTwin: ConvergenceKernels = {
  restage(n, y, yp, stagedY, stagedYp, residual, previous) {
    doubles().copyWithin(previous >>> 3, residual >>> 3, (residual >>> 3) + n);
    stateTwin.stage(n, y, yp, stagedY, stagedYp, residual);
  },

  examineRows(n, residual, previous, kept, alpha, mass, weights, noise, rowSums, levels, findings) {
    const heap = doubles();
    let [sum, suspects, stalls, excused] = [0, 0, 0, 0];
    for (let i = 0; i < n; i++) {
      const size = Math.abs(heap[(residual >>> 3) + i]);
      const before = heap[(previous >>> 3) + i];
      const change = 1e-300 + Math.abs(heap[(residual >>> 3) + i] - before);
      const shortfall = Math.max(change, Math.abs(before)) / change;
      const inertia = 1e-300 + alpha * Math.abs(heap[(mass >>> 3) + i]);
      const factor = size <= noise * heap[(rowSums >>> 3) + i] ? Number(inertia > 1e-300) : shortfall;
      const bound = (size * factor * heap[(weights >>> 3) + i]) / inertia;
      const level = heap[(levels >>> 3) + i];
      const defect = Math.abs(heap[(residual >>> 3) + i] - kept * before);
      const suspect = bound > 1 && (shortfall > 200 || defect > 8 * Math.abs(level));
      sum += bound > 1 ? Infinity : bound * bound;
      if (factor === 0 && size > 1e-300) excused = 1;
      if (suspect) suspects = 1;
      if (bound > 1 && level < 0 && (shortfall > 200 || -level > 20 * Math.abs(defect + level))) stalls = 1;
      const decayed = 0.9 * Math.abs(level);
      heap[(levels >>> 3) + i] = (suspect ? -1 : 1) * (defect > decayed ? defect : decayed);
    }
    heap[findings >>> 3] = sum;
    heap[(findings >>> 3) + 1] = suspects;
    heap[(findings >>> 3) + 2] = stalls;
    heap[(findings >>> 3) + 3] = excused;
  },

  seedError(n, offset, y, weights, error) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      const weight = heap[(weights >>> 3) + i];
      const size = 0.2 + 0.8 * (((offset + i + 1) * 0.6180339887498949) % 1);
      heap[(error >>> 3) + i] = weight > 0 ? (heap[(y >>> 3) + i] < 0 ? -size : size) / weight : 0;
    }
  },

  plantError(n, size, alpha, error, y, yp, stagedY, stagedYp) {
    const heap = doubles();
    for (let i = 0; i < n; i++) {
      const value = heap[(y >>> 3) + i];
      const moved = (heap[(stagedY >>> 3) + i] = value + size * heap[(error >>> 3) + i]);
      heap[(stagedYp >>> 3) + i] = heap[(yp >>> 3) + i] + alpha * (moved - value);
    }
  },

  removeError(n, update, weights, error) {
    const heap = doubles();
    let most = 0;
    for (let i = 0; i < n; i++) {
      const left = (heap[(error >>> 3) + i] -= heap[(update >>> 3) + i]);
      most = Math.max(most, Math.abs(left * heap[(weights >>> 3) + i]));
    }
    return most;
  },
};
