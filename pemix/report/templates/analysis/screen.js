"use strict";
{
  const details = JSON.parse(document.getElementById("details").textContent);
  const rows = [...document.querySelectorAll("#table-screen tbody tr")];
  const dialog = document.getElementById("detail");

  const draw = ({ points, range }) => {
    const pen = dialog.querySelector("canvas").getContext("2d");
    const [left, bottom, side] = [110, 620, 590];
    pen.reset();
    pen.font = "24px system-ui, sans-serif";
    pen.strokeStyle = "#6b7480";
    pen.strokeRect(left, bottom - side, side, side);
    pen.moveTo(left, bottom);
    pen.lineTo(left + side, bottom - side);
    pen.stroke();
    pen.textAlign = "right";
    pen.fillText(range[0], left - 8, bottom);
    pen.fillText(range[1], left - 8, bottom - side + 18);
    pen.fillText(range[1], left + side, bottom + 30);
    pen.textAlign = "center";
    pen.fillText(range[0], left, bottom + 30);
    pen.fillText("Forecast", left + side / 2, bottom + 50);
    pen.rotate(-Math.PI / 2);
    pen.fillText("Observed", side / 2 - bottom, left - 40);
    pen.resetTransform();
    pen.fillStyle = "#0072b280";
    for (let i = 0; i < points.length; i += 2) {
      pen.beginPath();
      pen.arc(left + (points[i] / 999) * side, bottom - (points[i + 1] / 999) * side, 4, 0, 7);
      pen.fill();
    }
  };

  const show = (detail) => {
    dialog.querySelector("h3").textContent = detail.name;
    dialog.querySelector("p").textContent = detail.summary;
    const table = dialog.querySelector("table");
    table.replaceChildren();
    const heading = detail.genes.length ? ["Gene", "High expression", "q"] : ["No gene is offered as a finding"];
    for (const cells of [heading, ...detail.genes]) {
      const row = table.insertRow();
      for (const text of cells) row.insertCell().textContent = text;
    }
    draw(detail);
    dialog.showModal();
  };

  rows.forEach((row, index) => {
    const button = document.createElement("button");
    button.textContent = row.cells[0].textContent;
    button.addEventListener("click", () => show(details[index]));
    row.cells[0].replaceChildren(button);
    const words = [...row.cells].map((cell) => cell.textContent);
    row.dataset.words = [...words, ...details[index].genes.map((gene) => gene[0])].join(" ").toLowerCase();
  });

  document.getElementById("search").addEventListener("input", ({ target }) => {
    const wanted = target.value.toLowerCase().split(" ");
    for (const row of rows) row.hidden = !wanted.every((word) => row.dataset.words.includes(word));
  });
}
