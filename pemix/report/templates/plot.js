// Draws what pemix/report/plots.py has laid out, as SVG.
function shape(parent, name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text) element.textContent = text;
  parent?.append(element);
  return element;
}

async function arrayOf(given) {
  if (!given.key) return given;
  const array = JSON.parse(await unpacked(given.key).text());
  return array.steps?.map((steps) => (steps < 0 ? null : array.low + steps * array.step)) ?? array;
}

async function readMark(mark) {
  const [x, y] = await Promise.all([mark.x, mark.y].map((columns) => Promise.all(columns.map(arrayOf))));
  const [colour, names, notes] = await Promise.all([mark.colour, mark.names, mark.notes].map(arrayOf));
  return { ...mark, x, y, names, notes, colour: (at) => (Array.isArray(colour) ? colour[at] : colour) };
}

function hillPoints({ x: [low, high], y: [logEc50, slope, depth] }, at) {
  const doses = Array.from({ length: 40 }, (_, step) => low[at] + ((high[at] - low[at]) * step) / 39);
  return doses.map((x) => [x, 1 - depth[at] / (1 + 10 ** (slope[at] * (logEc50[at] - x)))]);
}

function drawMark(svg, mark, place) {
  const group = shape(svg, "g", { "fill-opacity": mark.opacity, "stroke-opacity": mark.opacity });
  const known = (point) => !point.includes(null);
  const points = mark.x[0].map((x, at) => [x, mark.y[0][at]]);
  const line = (own, at) => {
    const steps = own.map((point, i) => (known(point) ? (i && known(own[i - 1]) ? "L" : "M") + place(point) : ""));
    return shape(group, "path", { d: steps.join(""), fill: "none", stroke: mark.colour(at), "stroke-width": mark.size / 2 });
  };
  if (mark.kind === "line") return line(points, 0);
  points.forEach((point, at) => {
    if (!known(point)) return;
    const [cx, cy] = place(point);
    const drawn = mark.kind === "curves" ? line(hillPoints(mark, at), at) : shape(group, "circle", { cx, cy, r: mark.size, fill: mark.colour(at) });
    if (!mark.names[at]) return;
    Object.assign(drawn.dataset, { name: mark.names[at], note: mark.notes[at] ?? "" });
    shape(drawn, "title", {}, `${mark.names[at]} ${drawn.dataset.note}`.trim());
  });
}

async function draw(figure) {
  const { size, frame, spans, rules, texts, marks, title } = JSON.parse(figure.dataset.plot);
  const [[left, top, across, down], [width, height]] = [frame, size];
  const share = (value, [low, high]) => (value - low) / (high - low);
  const place = ([x, y]) => [left + across * share(x, spans[0]), top + down * (1 - share(y, spans[1]))].map((at) => at.toFixed(1));
  const svg = shape(null, "svg", { viewBox: `0 0 ${size}`, width: 1.25 * width, role: "img", "aria-label": title, "font-family": "Helvetica, Arial, sans-serif" });
  shape(svg, "rect", { width, height, fill: "#fff" });
  for (const [x1, y1, x2, y2, stroke] of rules) shape(svg, "line", { x1, y1, x2, y2, stroke, "stroke-width": 0.8 });
  for (const mark of await Promise.all(marks.map(readMark))) drawMark(svg, mark, place);
  for (const [text, x, y, anchor, fontSize, fill, turned] of texts) {
    shape(svg, "text", { transform: `translate(${x} ${y}) rotate(${-90 * turned})`, y: 0.35 * fontSize, "text-anchor": anchor, "font-size": fontSize, fill }, text);
  }
  figure.style.setProperty("--width", `${width}px`);
  figure.prepend(svg);
}

// Picks out, in every plot of the view, the sample of this name, or the only one that has it as a part.
function find(input) {
  const names = [...input.list.options].map((option) => option.value);
  const partly = input.value ? names.filter((name) => bare(name).includes(bare(input.value))) : [];
  const exactly = names.find((name) => name === input.value) ?? partly.find((name) => bare(name) === bare(input.value));
  const name = exactly ?? (partly.length === 1 ? partly[0] : null);
  input.parentNode.querySelector("output").value = name ?? (input.value && `${partly.length || "No"} names match.`);
  for (const figure of view.querySelectorAll(".plot")) {
    figure.querySelector(".found")?.remove();
    const own = [...figure.querySelectorAll("[data-name]")].filter((drawn) => drawn.dataset.name === name);
    const notes = own.map((drawn) => drawn.dataset.note).filter(Boolean);
    figure.querySelector("output").value = notes.length ? `${name}: ${notes.join("; ")}.` : "";
    const layer = shape(figure.querySelector("svg"), "g", { class: "found" });
    for (const drawn of own) shape(layer, drawn.tagName, drawn.tagName === "path"
      ? { d: drawn.getAttribute("d"), fill: "none", stroke: "#000", "stroke-width": 2 }
      : { cx: drawn.getAttribute("cx"), cy: drawn.getAttribute("cy"), r: 4, fill: "#f0e442", stroke: "#000", "stroke-width": 1.5 });
  }
}

const svgText = (figure) => new XMLSerializer().serializeToString(figure.querySelector("svg"));

async function pngOf(figure) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svgText(figure))}`;
  await image.decode();
  const [width, height] = JSON.parse(figure.dataset.plot).size.map((length) => 4 * length);
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
