// Draws each canvas with data-chart from the JSON that it names. Its table has the same figures.
(() => {
  const root = document.documentElement;
  const colour = (name) => getComputedStyle(root).getPropertyValue(name).trim();

  function draw(canvas) {
    const source = document.getElementById(canvas.dataset.chart).textContent;
    const { kind, labels, series, decimalMark } = JSON.parse(source);
    const written = (value) => String(value).replace(".", decimalMark);
    const isSideways = kind === "bars";
    // Percentages arrive as text, with the same decimals as in the table.
    const isWhole = series.every(({ values }) => values.every((v) => typeof v !== "string"));
    // The names get at most half of the width.
    const longest = Math.min(28, Math.floor(innerWidth / 20));
    const names = {
      grid: { display: false },
      ticks: {
        autoSkip: !isSideways,
        callback: (index) =>
          labels[index].length > longest ? `${labels[index].slice(0, longest - 1)}…` : labels[index],
      },
    };
    const amounts = {
      beginAtZero: true,
      grace: "5%",
      grid: { color: colour("--bs-border-color") },
      title: { display: series.length === 1, text: series[0].label },
      ticks: { precision: isWhole ? 0 : 2, callback: written },
    };

    const holder = canvas.parentElement;
    holder.hidden = false;
    if (isSideways) holder.style.height = `${5 + labels.length * (1 + 0.8 * series.length)}rem`;
    Chart.getChart(canvas)?.destroy();
    Chart.defaults.color = colour("--bs-secondary-color");
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    new Chart(canvas, {
      type: kind === "line" ? "line" : "bar",
      data: {
        labels,
        datasets: series.map(({ label, values }, index) => ({
          label,
          data: values.map((value) => (value === null ? null : Number(value))),
          backgroundColor: colour(`--series-${index}`),
          borderColor: colour(`--series-${index}`),
          maxBarThickness: 36,
        })),
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        indexAxis: isSideways ? "y" : "x",
        interaction: { mode: "index", axis: isSideways ? "y" : "x", intersect: false },
        scales: isSideways ? { x: amounts, y: names } : { x: names, y: amounts },
        plugins: {
          legend: { display: series.length > 1, position: "bottom" },
          tooltip: {
            callbacks: { label: ({ dataset, raw }) => `${dataset.label}: ${written(raw ?? "—")}` },
          },
        },
      },
    });
  }

  const drawAll = () => document.querySelectorAll("[data-chart]").forEach(draw);
  drawAll();
  new MutationObserver(drawAll).observe(root, { attributeFilter: ["data-bs-theme"] });
  // The paper's width is known only once the print styles apply.
  matchMedia("print").addEventListener("change", drawAll);
})();
