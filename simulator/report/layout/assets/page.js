"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage"], ["zoom2d", "pan2d", "resetScale2d"]],
  toImageButtonOptions: { scale: 2 },
};

function floats(base64) {
  return new Float32Array(Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)).buffer);
}

function offerChoices(chart, choices) {
  const select = document.getElementById(`${chart.id}-choice`);
  const show = () => {
    // Plotly reads labels as HTML of its own, so the name goes in as character references.
    const title = select.selectedOptions[0].textContent.replace(/[&<>$%]/g, (c) => `&#${c.charCodeAt(0)};`);
    const layout = { "title.text": title, "yaxis.autorange": true };
    return Plotly.update(chart, { y: choices[select.selectedIndex].map(floats) }, layout);
  };
  select.addEventListener("change", show);
  if (!select.selectedOptions[0].defaultSelected) show();
}

async function draw() {
  const data = JSON.parse(document.getElementById("data").textContent);
  for (const chart of document.querySelectorAll(".chart")) {
    const { figure, choices } = data[chart.id];
    await Plotly.newPlot(chart, figure.data, figure.layout, CONFIG);
    if (choices.length) offerChoices(chart, choices);
    // The page can be read and scrolled while the rest is drawn.
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";
}

draw();
