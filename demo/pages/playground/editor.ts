import { indentWithTab } from "@codemirror/commands";
import { javascript, javascriptLanguage } from "@codemirror/lang-javascript";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorState, Prec } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { basicSetup } from "codemirror";

/** The colours are in the page's stylesheet, which knows light from dark. */
const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.comment, class: "code-comment" },
  { tag: tags.keyword, class: "code-keyword" },
  { tag: [tags.number, tags.bool, tags.null], class: "code-number" },
  { tag: [tags.string, tags.regexp], class: "code-string" },
  { tag: tags.definition(tags.propertyName), class: "code-property" },
]);

/** A JavaScript editor. Tab indents; Escape and then Tab leaves it. */
export class Editor {
  private readonly view: EditorView;

  constructor(
    parent: HTMLElement,
    private readonly hintId: string,
    private readonly onRun: () => void,
  ) {
    this.view = new EditorView({ parent });
  }

  get source(): string {
    return this.view.state.doc.toString();
  }

  /** Replaces the text, and starts a new history of edits. */
  open(source: string): void {
    const run = () => {
      this.onRun();
      return true;
    };
    const extensions = [
      basicSetup,
      javascript(),
      syntaxHighlighting(HIGHLIGHTS),
      Prec.highest(keymap.of([{ key: "Mod-Enter", run }])),
      keymap.of([indentWithTab]),
      EditorView.contentAttributes.of({ "aria-label": "Model source", "aria-describedby": this.hintId }),
    ];
    this.view.setState(EditorState.create({ doc: source, extensions }));
  }

  goToLine(number: number): void {
    const { doc } = this.view.state;
    const { from, to } = doc.line(Math.max(1, Math.min(number, doc.lines)));
    this.view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    this.view.focus();
  }
}

/** A browser gives no place for a syntax error in `new Function`, but the editor's parser finds most. */
export function lineOfSyntaxError(source: string): number | undefined {
  const cursor = javascriptLanguage.parser.parse(source).cursor();
  while (cursor.next()) if (cursor.type.isError) return source.slice(0, cursor.from).split("\n").length;
  return undefined;
}
