// Draws a report's chart with the Chart.js that Unfold loads, and again when the theme changes.
(() => {
  const source = document.getElementById("report-chart-data");
  if (!source) return;
  const { type, labels, series, language } = JSON.parse(source.textContent);
  const canvas = document.querySelector("#report-chart canvas");
  const isLines = type === "lines";
  let chart;

  const month = (day) =>
    new Date(day).toLocaleDateString(language, { month: "short", timeZone: "UTC" });

  function draw() {
    const style = getComputedStyle(canvas);
    const colour = (name) => style.getPropertyValue(`--q-${name}`) || style.getPropertyValue("--q-spent");
    const axis = { ticks: { color: style.color }, grid: { color: "rgb(128 128 128 / 20%)" }, stacked: !isLines };
    const months = {
      ticks: { ...axis.ticks, autoSkip: false, maxRotation: 0, callback: (at) => (labels[at].endsWith("-01") ? month(labels[at]) : null) },
    };
    chart?.destroy();
    chart = new Chart(canvas, {
      type: isLines ? "line" : "bar",
      data: {
        labels,
        datasets: series.map((each) => ({
          label: each.label,
          data: each.data.map(Number),
          borderColor: colour(each.colour),
          backgroundColor: colour(each.colour),
          borderDash: each.isEarlier ? [4, 4] : [],
          borderWidth: isLines ? (each.isEarlier || each.colour === "funding" ? 1.5 : 3) : 0,
          pointRadius: 0,
          pointStyle: isLines ? "line" : "rect",
          maxBarThickness: 28,
        })),
      },
      options: {
        animation: false,
        locale: language,
        maintainAspectRatio: false,
        indexAxis: isLines ? "x" : "y",
        interaction: { mode: "index", axis: isLines ? "x" : "y", intersect: false },
        plugins: {
          legend: { display: series.length > 1, position: "bottom", labels: { color: style.color, usePointStyle: true, pointStyleWidth: isLines ? 32 : undefined } },
        },
        scales: {
          x: isLines ? { ...axis, ...months } : axis,
          y: isLines ? { ...axis, beginAtZero: true } : { ...axis, grid: { display: false }, ticks: { ...axis.ticks, autoSkip: false } },
        },
      },
    });
  }

  if (!isLines) canvas.parentElement.style.height = `${5 + 1.9 * labels.length}rem`;
  draw();
  new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["class"] });
})();
