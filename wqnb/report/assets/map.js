"use strict";
// The front page's pictures. Text goes in as text nodes and attributes, never as markup.
const WIDTH = 620, HEIGHT = 480, KM_A_DEGREE = 111.2;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1).trimEnd()}…` : text);
const extent = (values) => values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);

function roundNumber(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return Number(([5, 2, 1].find((step) => step * power <= most) * power).toPrecision(1));
}

// Equal distances east and north are equally long, at the middle latitude.
function projection(points) {
  const [west, east] = extent(points.map((p) => p[0]));
  const unwrap = (lon) => (east - west > 180 && lon < 0 ? lon + 360 : lon);
  const [x0, x1] = extent(points.map((p) => unwrap(p[0]))), [y0, y1] = extent(points.map((p) => p[1]));
  const squeeze = Math.max(Math.cos(((y0 + y1) / 2) * Math.PI / 180), 0.05);
  const scale = Math.min((WIDTH - 90) / Math.max((x1 - x0) * squeeze, 0.02), (HEIGHT - 56) / Math.max(y1 - y0, 0.02));
  const place = ([lon, lat]) => [
    WIDTH / 2 + (unwrap(lon) - (x0 + x1) / 2) * squeeze * scale,
    HEIGHT / 2 - 6 - (lat - (y0 + y1) / 2) * scale,
  ];
  return { place, pixelsAKm: scale / KM_A_DEGREE };
}

function scaleBar(pixelsAKm) {
  const km = roundNumber(130 / pixelsAKm), y = HEIGHT - 12;
  return [
    svg("path", { d: `M12 ${y - 5}v5h${km * pixelsAKm}v-5`, fill: "none", stroke: "#222" }),
    svg("text", { x: 18 + km * pixelsAKm, y }, `${km.toLocaleString("en")} km`),
    svg("text", { x: WIDTH - 26, y: 20 }, "N↑"),
  ];
}

function marker(site, x, y, size) {
  const style = `font-size:${size}px;fill:${site.kind.color};stroke:#fff;stroke-width:2px;paint-order:stroke`;
  const mark = svg("text", { x, y, style, "text-anchor": "middle", "dominant-baseline": "central" },
    site.kind.mark, svg("title", {}, site.title));
  return site.link ? svg("a", { href: site.link }, mark) : mark;
}

// As many names as fit, those of the clearest changes first.
function names(sites) {
  const taken = sites.filter((s) => s.rank > 0).map(({ x, y }) => [x - 5, y - 5, x + 5, y + 5]), labels = [];
  const free = (a) => a[0] > 2 && a[2] < WIDTH - 2 && a[1] > 2 && a[3] < HEIGHT - 26
    && !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
  for (const { x, y, name } of [...sites].sort((a, b) => b.rank - a.rank)) {
    const text = shorten(name, 28), width = 5.9 * text.length;
    const box = [[x + 9, y - 7], [x - 9 - width, y - 7], [x - width / 2, y - 22], [x - width / 2, y + 8]]
      .map(([left, top]) => [left, top, left + width, top + 14]).find(free);
    if (!box || labels.length >= 24) continue;
    taken.push(box);
    const [at, anchor] = box[2] < x ? [box[2], "end"] : box[0] > x ? [box[0], "start"] : [x, "middle"];
    labels.push(svg("text", { x: at, y: box[3] - 3, class: "name", "text-anchor": anchor }, text));
  }
  return labels;
}

function drawMap(sites, outline, label) {
  const points = [...sites.map((s) => [s.lon, s.lat]), ...(outline.framed ? outline.shapes.flatMap(([, line]) => line) : [])];
  const { place, pixelsAKm } = projection(points);
  const placed = sites.map((site) => {
    const [x, y] = place([site.lon, site.lat]);
    return { ...site, x, y };
  }).sort((a, b) => a.rank - b.rank);
  const shapes = [...outline.shapes].sort((a, b) => b[0] - a[0]).map(([area, line]) => svg("path", {
    d: `M${line.map((point) => place(point).map((v) => v.toFixed(1))).join("L")}`,
    fill: area ? "#eef1e8" : "none", stroke: area ? "#b5bba8" : "#8fbcdb", "stroke-width": area ? 1 : 1.5,
  }));
  const size = sites.length > 40 ? 13 : 19;
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label }, shapes,
    names(placed), placed.map((s) => marker(s, s.x, s.y, s.rank > 1 ? size + 2 : size - 2)), scaleBar(pixelsAKm));
}

// For stations with no coordinates: each change with its interval. Percents lie on a ratio scale.
function drawIntervals(rows, unit, label) {
  const ratio = unit === "%", scaled = (v) => (ratio ? Math.log(Math.max(1 + v / 100, 0.01)) : v);
  const [low, high] = extent([0, ...rows.flatMap((r) => r.sizes.filter((v) => v !== null).map(scaled))]);
  const [least, most] = ratio ? [Math.max(low, -3.2), Math.min(high, 3.2)] : [low, high];
  const x = (v) => 215 + (Math.min(Math.max(scaled(v), least), most) - least) / (most - least || 1) * (WIDTH - 245);
  const step = Math.min(30, (HEIGHT - 56) / rows.length), bottom = 14 + step * rows.length, tick = roundNumber((most - least || 1) / 3);
  let last = -Infinity;
  const wanted = ratio ? [-95, -90, -75, -50, -25, -10, 0, 10, 25, 50, 100, 300, 900] : [-6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6].map((k) => Number((k * tick).toPrecision(3)));
  const ticks = wanted.filter((v) => scaled(v) >= least && scaled(v) <= most && (!v || Math.abs(x(v) - x(0)) > 42))
    .filter((v) => x(v) - last > 42 && (last = x(v)));
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${bottom + 40}`, role: "img", "aria-label": label },
    ticks.flatMap((v) => [svg("path", { d: `M${x(v)} 8V${bottom}`, stroke: v ? "#e4e4e4" : "#666" }),
      svg("text", { x: x(v), y: bottom + 14, "text-anchor": "middle" }, `${v > 0 ? "+" : ""}${v}${ratio ? "%" : ""}`)]),
    svg("text", { x: (WIDTH + 185) / 2, y: bottom + 32, "text-anchor": "middle" }, ratio ? "Change over the period" : `Change (${unit})`),
    rows.flatMap((row, i) => {
      const y = 14 + step * (i + 0.5), [middle, from, to] = row.sizes;
      return [svg("text", { x: 205, y: y + 4, "text-anchor": "end" }, shorten(row.name, 33)),
        svg("path", { d: `M${x(from ?? -Infinity)} ${y}H${x(to ?? Infinity)}`, stroke: "#777", "stroke-width": 1.5 }),
        marker(row, x(middle), y, 15)];
    }));
}

// A sparkline holds a line and its band's two edges, one digit in base 36 for each point.
function drawSparkline(sparkline, color, label) {
  const count = sparkline.length / 3;
  const [line, low, high] = [0, 1, 2].map((k) => [...sparkline.slice(k * count, (k + 1) * count)]
    .map((digit, i) => `${(i * 84) / (count - 1)},${29 - parseInt(digit, 36) * 0.8}`));
  return svg("svg", { width: 84, height: 30, role: "img", "aria-label": label },
    svg("polygon", { points: [...low, ...high.reverse()].join(" "), fill: color, opacity: 0.2 }),
    svg("polyline", { points: line.join(" "), fill: "none", stroke: color, "stroke-width": 2 }));
}
