// Derives the TypeScript interfaces of the kernels from their signatures and comments in assembly/.
import { readFileSync } from "node:fs";
import ts from "typescript";

const TYPES = { i32: "number", f64: "number", usize: "Address", bool: "boolean", void: "void" };

function parse(name) {
  const path = `assembly/${name}.ts`;
  return ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true);
}

/** The files that `source` re-exports, each with the functions that it takes from there. */
function reexports(source) {
  return source.statements.filter(ts.isExportDeclaration).map(({ moduleSpecifier, exportClause }) => {
    const name = moduleSpecifier.text.replace("./", "");
    const wanted = exportClause?.elements.map((element) => element.name.text);
    const functions = exportedFunctions(parse(name)).filter((f) => wanted?.includes(f.name.text) ?? true);
    return { name, functions };
  });
}

function exportedFunctions(source) {
  const isExported = (node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export;
  return [
    ...source.statements.filter(ts.isFunctionDeclaration).filter(isExported),
    ...reexports(source).flatMap(({ functions }) => functions),
  ];
}

function method(kernel) {
  const typeOf = ({ type }) => {
    const name = type.getText();
    if (name in TYPES) return TYPES[name];
    throw new Error(`The kernel ${kernel.name.text} uses ${name}. Use ${Object.keys(TYPES).join(", ")}.`);
  };
  const parameters = kernel.parameters.map((p) => `${p.name.text}: ${typeOf(p)}`);
  const comment = kernel.jsDoc ? `${kernel.jsDoc.at(-1).getText()}\n` : "";
  return `${comment}${kernel.name.text}(${parameters.join(", ")}): ${typeOf(kernel)};`.replace(/^/gm, "  ");
}

/** The comment at the top of a file documents its interface. */
function heading(name) {
  const [comment] = /^(\/\/.*\n)*/.exec(parse(name).text);
  return `/**\n${comment.replace(/^\/\//gm, " *")} * @see assembly/${name}.ts\n */\n`;
}

/** "dense-parts" gives `DensePartsKernels`. */
function interfaceName(name) {
  return `${name.replace(/(?:^|-)(\w)/g, (_, letter) => letter.toUpperCase())}Kernels`;
}

/** An interface for each file that a module's entry names, and one called `type` for the whole module. */
export function kernelTypes(modules) {
  const declarations = ['import type { Address } from "./address.js";'];
  const seen = new Set();
  for (const { entry, type } of modules) {
    const files = reexports(parse(entry));
    for (const { name, functions } of files) {
      // TypeScript would merge the two interfaces, and so promise each module the kernels of both.
      if (seen.has(name)) throw new Error(`assembly/${name}.ts is exported twice. Split it by module.`);
      seen.add(name);
      const methods = functions.map(method).join("\n");
      declarations.push(`${heading(name)}export interface ${interfaceName(name)} {\n${methods}\n}`);
    }
    const parts = files.map(({ name }) => interfaceName(name));
    declarations.push(`${heading(entry)}export interface ${type} extends ${parts.join(", ")} {}`);
  }
  return `${declarations.join("\n\n")}\n`;
}
