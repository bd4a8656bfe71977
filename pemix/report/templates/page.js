// Opens the view that the address names, and answers clicks and typing anywhere on the page.
const [front, view] = ["front", "view"].map((id) => document.getElementById(id));
const stored = JSON.parse(document.getElementById("stored").textContent);

function unpacked(key) {
  const bytes = Uint8Array.from(atob(stored[key]), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

// The content of a view, or nothing. A page may replace this.
let viewOf = async (key) => {
  if (!Object.hasOwn(stored, key) || !/^[a-z]+_\d+$/.test(key)) return null;
  return Object.assign(document.createElement("div"), { innerHTML: await unpacked(key).text() });
};

let left = { scroll: 0, link: null }; // Where the reader was in the overview.
async function route() {
  const address = location.hash;
  const [key, sample] = address.slice(1).split("/");
  const content = await viewOf(key);
  if (content) await Promise.all([...content.querySelectorAll(".plot")].map(draw));
  if (address !== location.hash) return;
  if (content && view.hidden) left = { scroll: scrollY, link: document.activeElement };
  [front.hidden, view.hidden] = [Boolean(content), !content];
  view.replaceChildren(content ?? "");
  const target = content ? view.querySelector("h1") : document.getElementById(key);
  for (let part = target; part; part = part.parentElement) if (part.tagName === "DETAILS") part.open = true;
  if (target) target.tabIndex = -1;
  (target ?? left.link)?.focus({ preventScroll: true });
  if (target && !content) target.scrollIntoView();
  else scrollTo(0, content ? 0 : left.scroll);
  const finder = view.querySelector("#find");
  const names = new Set([...view.querySelectorAll("[data-name]")].map((drawn) => drawn.dataset.name));
  for (const name of [...names].sort(byName)) finder?.list.append(new Option("", name));
  if (finder && sample) {
    find(Object.assign(finder, { value: decodeURIComponent(sample) }));
    view.querySelector("#curves")?.scrollIntoView();
  }
  document.body.dataset.shown = key;
}

async function save(button) {
  const [kind, figure] = [button.dataset.save, button.closest("figure")];
  const make = { tsv: tableText, svg: svgText, png: pngOf }[kind];
  const title = figure?.querySelector("svg")?.getAttribute("aria-label") ?? figure?.querySelector("b").textContent;
  const link = document.createElement("a");
  link.download = make ? `${title.match(/[\p{L}\p{N}]+/gu).join("_").slice(0, 80)}.${kind}` : kind;
  link.href = URL.createObjectURL(new Blob([await (make ? make(figure) : unpacked(kind).blob())], { type: "application/octet-stream" }));
  link.click();
}

addEventListener("click", ({ target }) => {
  if (target.closest("th[scope=col]")) sortBy(target.closest("th"));
  if (target.dataset?.save) save(target);
});
addEventListener("input", ({ target }) => (target.id === "find" ? find : search)(target));
addEventListener("hashchange", route);
addEventListener("load", async () => {
  await Promise.all([...front.querySelectorAll(".plot")].map(draw));
  front.querySelectorAll(".search input").forEach(search); // The browser may have restored a query.
  route();
});

let closed = [];
addEventListener("beforeprint", () => {
  closed = document.querySelectorAll("details:not([open])");
  for (const section of closed) section.open = true;
});
addEventListener("afterprint", () => closed.forEach((section) => (section.open = false)));
