/** The titles of the pages, by folder, in the order of the navigation. */
export const TITLES: Readonly<Record<string, string>> = {
  amplifier: "Amplifier",
  "food-web": "Food web",
  mechanism: "Mechanism",
  fitting: "Fitting",
  playground: "Playground",
  benchmark: "Benchmark",
};

interface Page {
  readonly name: string;
  readonly content: string;
  readonly hasScript: boolean;
  readonly hasStyle: boolean;
}

/** The whole document around a page's content. */
export function layout({ name, content, hasScript, hasStyle }: Page): string {
  const links = Object.entries(TITLES).map(
    ([page, title]) => `<a href="${page}.html"${page === name ? ' aria-current="page"' : ""}>${title}</a>`,
  );
  const title =
    name in TITLES ? `${TITLES[name]} · analemma` : "analemma: a DAE solver for Node and browsers";
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="description" content="Stiff differential-algebraic equations, solved live in your browser.">
<title>${title}</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="site.css">
${hasStyle ? `<link rel="stylesheet" href="${name}.css">` : ""}
${hasScript ? `<script type="module" src="${name}.js"></script>` : ""}
</head>
<body>
<a class="skip" href="#content">Skip to the content</a>
<header class="masthead">
<a class="brand" href="index.html"><img src="icon.svg" alt="" width="26" height="26">analemma</a>
<nav aria-label="Demos">${links.join("")}</nav>
</header>
<main id="content">
<noscript><p class="status" data-state="error">The demos need JavaScript.</p></noscript>
${content}</main>
<footer>Everything here is computed in your browser. analemma is free software under the MIT licence.</footer>
</body>
</html>
`;
}
