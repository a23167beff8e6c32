// Time charts. dygraphs writes labels as HTML, so it gets none of the users' text; the key is built here.
(() => {
  "use strict";
  if (typeof DecompressionStream === "undefined") return; // the pictures stay
  const MISSING = -(2 ** 30), DAY = 86400000;
  // Okabe and Ito's colours, which differ in lightness too.
  const LINES = ["#56b4e9", "#1c2128", "#e69f00"], MARKS = { dots: "#9aa0a8", hits: "#d55e00" };
  const { axis, timelines, institutions } = JSON.parse(document.getElementById("series").textContent);
  let minutes = 0;
  const positions = axis.gaps ? axis.gaps.map((gap) => (minutes += gap) * 60000) : axis.labels.map((_, row) => row);
  const graphs = new Set();

  const element = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);
  const label = (x) => (axis.gaps ? new Date(x).toISOString().slice(0, x % DAY ? 16 : 10) : axis.labels[Math.round(x)] ?? "");

  function written(value, unit, digits) {
    const options = { style: unit === "percent" ? "percent" : "decimal", maximumFractionDigits: 2, ...digits };
    return (value + 0).toLocaleString("en", options).replace("-", "\u2212");
  }

  // The reverse of Timeline.packed.
  async function unpack(chart) {
    const deflated = Uint8Array.from(atob(chart.data), (letter) => letter.charCodeAt(0));
    const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const count = bytes.length / 4, length = count / chart.series.length;
    const rows = positions.slice(chart.first, chart.first + length).map((x) => [axis.gaps ? new Date(x) : x]);
    for (let k = 0, whole = 0; k < count; k++) {
      const bits = bytes[k] | (bytes[count + k] << 8) | (bytes[2 * count + k] << 16) | (bytes[3 * count + k] << 24);
      whole += (bits >>> 1) ^ -(bits & 1);
      rows[k % length].push(whole === MISSING ? null : whole * chart.step);
    }
    return rows.filter((row) => row.some((value, column) => column && value !== null));
  }

  function styles(chart) {
    const lines = chart.series.filter(({ mark }) => mark === "line");
    return chart.series.map((series) => {
      if (series.mark === "line") return { color: lines.length > 1 ? LINES[lines.indexOf(series)] : "#0072b2", strokeWidth: 1.2 };
      return { color: MARKS[series.mark], strokeWidth: 0, drawPoints: true, pointSize: series.mark === "hits" ? 2.6 : 1.2 };
    });
  }

  function showKey(key, chart, row) {
    const entries = styles(chart).map(({ color }, k) => {
      const { name, mark } = chart.series[k], value = row?.[k + 1] ?? null;
      const entry = element("span"), swatch = element("i", { className: mark });
      swatch.style.background = color;
      const digits = chart.unit === "percent" ? { minimumFractionDigits: 2 } : {};
      entry.append(swatch, value === null ? name : `${name} ${written(value, chart.unit, digits)}`);
      return entry;
    });
    const hint = { className: "hint note", textContent: "Point for values, drag to zoom" };
    key.replaceChildren(...entries, element("span", row ? { textContent: label(+row[0]) } : hint));
  }

  function zoomButtons(graph) {
    const spans = axis.gaps ? { "3 months": 92 * DAY, "1 year": 366 * DAY, "5 years": 1827 * DAY } : {};
    return Object.entries({ ...spans, All: Infinity }).map(([textContent, span]) =>
      element("button", {
        textContent,
        onclick() {
          const [first, last] = graph.xAxisExtremes();
          graph.updateOptions({ dateWindow: [Math.max(first, last - span), last] });
        },
      }));
  }

  // The charts in `together` zoom as one.
  function draw(figure, chart, rows, together = []) {
    const caption = element("figcaption"), key = element("div", { className: "key" });
    const plot = element("div", { className: `plot ${chart.unit}` });
    figure.replaceChildren(caption, key, plot);
    const names = chart.series.map((_, k) => `series ${k}`), isRank = chart.unit === "rank";
    const worst = isRank ? rows.reduce((most, row) => Math.max(most, row[1]), 2) : 0;
    const graph = new Dygraph(plot, rows, {
      labels: ["date", ...names],
      series: Object.fromEntries(styles(chart).map((style, k) => [names[k], style])),
      labelsUTC: true,
      legend: "never",
      showLabelsOnHighlight: false,
      stepPlot: isRank,
      valueRange: isRank ? [worst + 0.5, 0.5] : null,
      gridLineColor: "#e3e7eb",
      axisLineColor: "#9aa0a8",
      axisLabelFontSize: 12,
      xRangePad: 4,
      axes: {
        x: axis.gaps ? { pixelsPerLabel: 55 } : { axisLabelFormatter: (x) => written(x, "number") },
        y: {
          axisLabelWidth: chart.unit === "number" ? 70 : 46,
          pixelsPerLabel: isRank ? 24 : 36,
          axisLabelFormatter: (y) => (isRank && y % 1 ? "" : written(y, chart.unit)),
        },
      },
      highlightCallback: (event, x, points, row) => showKey(key, chart, rows[row]),
      unhighlightCallback: () => showKey(key, chart),
      drawCallback(own, isFirst) {
        const [low, high] = own.xAxisRange();
        plot.dataset.range = `${label(low)} to ${label(high)}`;
        if (isFirst || together.busy) return;
        together.busy = true;
        for (const other of together) if (other !== own) other.updateOptions({ dateWindow: [low, high] });
        together.busy = false;
      },
    });
    caption.append(element("span", { textContent: chart.title }), ...zoomButtons(graph));
    showKey(key, chart);
    together.push(graph);
    graphs.add(graph);
  }

  for (const figure of document.querySelectorAll("[data-timeline]")) {
    const chart = timelines[figure.dataset.timeline];
    unpack(chart).then((rows) => draw(figure, chart, rows));
  }

  const section = document.getElementById("institution");
  if (section) {
    const chooser = section.querySelector("select"), holder = section.querySelector(".own-charts");
    let shown = [];
    const show = async () => {
      const choice = chooser.selectedIndex, charts = institutions[choice], tables = await Promise.all(charts.map(unpack));
      if (choice !== chooser.selectedIndex) return;
      for (const graph of shown) graphs.delete(graph), graph.destroy();
      shown = [];
      holder.replaceChildren(element("h3", { textContent: chooser.selectedOptions[0].textContent }));
      charts.forEach((chart, k) => draw(holder.appendChild(element("figure")), chart, tables[k], shown));
    };
    section.hidden = document.querySelector('nav a[href="#institution"]').hidden = false;
    chooser.addEventListener("change", show);
    show();
  }
  // Paper is narrower than most screens.
  const PAPER = 690;
  addEventListener("beforeprint", () => graphs.forEach((graph) => graph.resize(PAPER, graph.height_)));
  addEventListener("afterprint", () => graphs.forEach((graph) => ((graph.maindiv_.style.width = ""), graph.resize())));
})();
