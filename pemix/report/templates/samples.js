// Ranks the compounds for one sample, or the samples for one compound.
let forecasts;
viewOf = async (key) => {
  const [, kind, place] = key.match(/^(sample|compound)_(\d+)$/) ?? [];
  if (!kind) return null;
  forecasts ??= JSON.parse(await unpacked("rows").text());
  const other = kind === "sample" ? "compound" : "sample";
  const rows = forecasts.rows
    .filter((row) => row[kind === "sample" ? 0 : 1] === Number(place))
    .map(([sample, compound, unusual, value, typical, interval, percentile, caution, drivers, effect]) =>
      ({ sample, compound, unusual, value, typical, interval, percentile, caution, drivers, effect }))
    .sort((a, b) => b.unusual - a.unusual || !b.caution - !a.caution || b.effect - a.effect);
  if (!rows.length) return null;
  const content = document.getElementById("ranking").content.cloneNode(true);
  const name = forecasts[`${kind}s`][place];
  content.querySelector("h1").textContent = name;
  content.querySelector("figcaption b").textContent = `Forecasts for ${name}.`;
  content.querySelector("th button").textContent = other === "sample" ? "Sample" : "Compound";
  for (const own of rows) {
    const row = content.querySelector("tbody").insertRow();
    const link = { href: `#${other}_${own[other]}`, textContent: forecasts[`${other}s`][own[other]] };
    row.insertCell().append(Object.assign(document.createElement("a"), link));
    const yes = (truth) => (truth ? "yes" : "");
    const texts = [yes(own.unusual), own.value, own.interval, own.typical, own.percentile, yes(forecasts.seen[own.sample]), own.caution, own.drivers];
    texts.forEach((text, at) => {
      const cell = Object.assign(row.insertCell(), { textContent: text });
      if (at < 5 && !Number.isNaN(parseFloat(text))) cell.dataset.value = parseFloat(text);
    });
  }
  return content;
};
