/** The element with this id, which must be of this class. */
export function element<T extends Element>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`The page has no ${type.name} with the id "${id}".`);
  return found;
}

/** Shows text, never markup, in the element with this id. */
export function setText(id: string, text: string): void {
  const target = element(id, Element);
  if (target.textContent !== text) target.textContent = text;
}

export type State = "idle" | "running" | "done" | "stopped" | "error";

/** Fills the page's `<p id="status" class="status" role="status">`. */
export function setStatus(state: State, text: string): void {
  element("status", HTMLElement).dataset.state = state;
  setText("status", text);
}

export function formatCount(count: number): string {
  return count.toLocaleString("en");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
