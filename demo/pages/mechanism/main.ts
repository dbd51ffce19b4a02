import { element, messageOf, setStatus, setText } from "../../shared/dom.js";
import { readSlider } from "../../shared/slider.js";
import { prefersReducedMotion } from "../../shared/theme.js";
import { Simulation } from "./simulation.js";
import { draw } from "./view.js";

/** A longer gap between frames, as in a hidden tab, is not made up for. In seconds. */
const LONGEST_FRAME = 0.1;
/** How far "Next event" looks ahead, in seconds. */
const SEARCH_TIME = 10;

let simulation = release();
let pendingFrame: number | undefined;

function release(): Simulation {
  return new Simulation((readSlider("angle", "°") * Math.PI) / 180, readSlider("restitution"));
}

/** Changes the simulation and draws it. A failure pauses it, and is shown. */
function change(action: () => void): void {
  try {
    action();
    draw(simulation);
  } catch (error) {
    pause();
    setStatus("error", messageOf(error));
  }
}

function play(): void {
  let before: number | undefined;
  const frame = (now: number): void => {
    const seconds = Math.min(LONGEST_FRAME, (now - (before ?? now)) / 1000);
    before = now;
    pendingFrame = requestAnimationFrame(frame);
    change(() => simulation.advance(seconds * element("speed", HTMLInputElement).valueAsNumber));
  };
  pendingFrame = requestAnimationFrame(frame);
  setText("play", "Pause");
  setStatus("running", "Running.");
}

function pause(): void {
  if (pendingFrame !== undefined) cancelAnimationFrame(pendingFrame);
  pendingFrame = undefined;
  setText("play", "Play");
  setStatus("stopped", "Paused.");
}

function restart(): void {
  if (pendingFrame === undefined) pause();
  change(() => {
    simulation.solver.dispose();
    simulation = release();
  });
}

function skipToEvent(): void {
  pause();
  change(() => {
    const found = simulation.advanceToEvent(simulation.solver.t + SEARCH_TIME);
    const event = simulation.happenings[0];
    setStatus(
      "stopped",
      found ? `${event.kind} at ${event.t.toFixed(4)} s.` : `No event in ${SEARCH_TIME} s.`,
    );
  });
}

function on(id: string, type: string, listener: () => void): void {
  element(id, HTMLElement).addEventListener(type, listener);
}

on("play", "click", () => (pendingFrame === undefined ? play() : pause()));
on("release", "click", restart);
on("next", "click", skipToEvent);
on("angle", "input", restart);
on("restitution", "input", () => change(() => simulation.setRestitution(readSlider("restitution"))));
on("speed", "input", () => readSlider("speed", "×"));

readSlider("speed", "×");
draw(simulation);
if (prefersReducedMotion()) pause();
else play();
