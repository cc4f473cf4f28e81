// Draws each figure from the JSON inside it.
function canDraw3d() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

for (const figure of document.querySelectorAll("figure[data-name]")) {
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  const plot = figure.appendChild(document.createElement("div"));
  if (layout.scene && !canDraw3d()) {
    plot.className = "notice";
    plot.textContent = "A three-dimensional figure belongs here. It needs a browser with WebGL.";
    figure.style.minHeight = "0";
    continue;
  }
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    toImageButtonOptions: { filename: figure.dataset.name, scale: 2 },
  };
  Plotly.newPlot(plot, data, layout, config).then(() => {
    figure.dataset.drawn = "yes";
  });
}
