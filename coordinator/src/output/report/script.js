"use strict";
// Labels enter the page only through `append`, which never parses markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { own } = data;
const areCommunities = own.problem === "communities";
const isReach = own.problem === "reach";
const isCover = own.problem === "kcover";
const hasGroups = !isReach && !isCover;
const [kind, kinds] = areCommunities ? ["community", "communities"] : ["cluster", "clusters"];
const whole = (number) => number.toLocaleString("en");
const brief = new Intl.NumberFormat("en", { notation: "compact" }).format;
const amount = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;
// Only a certainty is shown as `all`.
const short = (value, all, text) => (value < all && Number(text) >= all ? `>${all === 1 ? "0." : ""}${text.replace(/^1\.?/, "").replaceAll("0", "9")}` : text);
const capital = (text) => `${text[0].toUpperCase()}${text.slice(1)}`;
const capitalised = (sentence) => `${capital(sentence)}.`;
const query = () => byId("search").value.trim().toLowerCase();

function add(parent, tag, attributes = {}, ...content) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...content);
  return parent.appendChild(element);
}

function addRow(body, cells, attributes) {
  const row = add(body, "tr", attributes);
  for (const cell of cells) add(row, "td", {}, cell);
  return row;
}

function showCertificate() {
  const problem = { kmedian: "k-median", kcenter: "k-center", kcover: "k-cover" }[own.problem] ?? own.problem;
  document.title = `${data.name}: ${problem}`;
  const subject = hasGroups ? `${whole(data.numClusters)} ${kinds}` : `The reach of ${whole(own.sources)} ${isCover ? "center" : "source"}${own.sources === 1 ? "" : "s"}`;
  byId("title").append(`${subject} in ${data.name}`);
  const paths = own.depth ? `paths of at most ${own.depth} edges` : "paths of any length";
  const edges = `${whole(data.edges)} ${data.directed ? "directed edges" : "edges"}`;
  byId("subtitle").append([`manyworlds ${problem}`, `${whole(data.nodes)} nodes`, edges, areCommunities ? "shared neighbours" : paths].join(" · "));
  byId("ratio").append(`${data.certificate.percent}%`);
  if (own.isForThreshold) byId("ratio-note").replaceChildren("for every node with demand, certified");
  for (const sentence of data.sentences) add(byId("sentences"), "p", {}, capitalised(sentence));
  for (const warning of data.warnings) add(byId("warnings"), "p", {}, capitalised(warning));

  const { lower, upper } = data.certificate;
  const [gauge, x] = [byId("gauge"), (value) => 10 + 320 * value];
  const label = (value) => Math.min(Math.max(x(value), 90), 250);
  for (const [part, value] of [["track", 1], ["gap", upper], ["bar", lower]]) {
    add(gauge, "rect", { class: part, x: x(0), y: 35, width: 320 * value, height: 14, rx: 2 });
  }
  add(gauge, "text", { class: "name", x: label(lower), y: 25 }, `${isReach ? "At" : "This answer: at"} least ${lower}`);
  add(gauge, "text", { x: label(upper), y: 67 }, `${isReach ? "At" : "Best possible: at"} most ${upper}`);
}

const PLOT = { left: 38, right: 350, top: 10, bottom: 158 };

// Draws rules at round values that span `low` to `high`, and returns the vertical scale.
function addScale(svg, low, high, leastStep) {
  const rough = Math.max((high - low) / 4, leastStep);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  const y = (value) => PLOT.bottom - ((value / step - first) / (last - first)) * (PLOT.bottom - PLOT.top);
  for (let tick = first; tick <= last; tick++) {
    const value = Number((tick * step).toPrecision(6));
    add(svg, "line", { class: "rule", x1: PLOT.left, x2: PLOT.right, y1: y(value), y2: y(value) });
    add(svg, "text", { class: "end", x: PLOT.left - 5, y: y(value) + 4 }, value < 1000 ? value : brief(value));
  }
  return y;
}

function showBars(svg, counts, boundary, labelEvery) {
  const y = addScale(svg, 0, Math.max(...counts), 1);
  const width = (PLOT.right - PLOT.left) / counts.length;
  counts.forEach((count, i) => {
    // A count that is too small for the scale still shows.
    const height = count && Math.max(PLOT.bottom - y(count), 1.5);
    const bar = add(svg, "rect", { class: "bar", x: PLOT.left + i * width + 1, y: PLOT.bottom - height, width: width - 2, height });
    add(bar, "title", {}, `${whole(count)} from ${boundary(i)} to ${boundary(i + 1)}`);
  });
  for (let i = 0; i <= counts.length; i += labelEvery) {
    add(svg, "text", { x: PLOT.left + i * width, y: PLOT.bottom + 15 }, boundary(i));
  }
}

function showCurve() {
  if (!own.curve) return byId("curve-note").append(isCover ? "There is no new center." : "This algorithm gives no curve over k.");
  const [svg, { points, order }] = [byId("curve"), own.curve];
  const [k, values] = [points.at(-1)[0], points.map((point) => point[1])];
  const y = addScale(svg, Math.min(...values), Math.max(...values), 0.001);
  const x = (centers) => PLOT.left + ((centers - 1) / Math.max(k - 1, 1)) * (PLOT.right - PLOT.left - 8);
  const path = points.map(([centers, value]) => `${x(centers)},${y(value)}`);
  add(svg, "polyline", { class: "line", points: [path[0], ...path].join(" ") });
  for (const centers of new Set([0, 1, 2, 3, 4].map((i) => Math.max(1, Math.round((k * i) / 4))))) {
    add(svg, "text", { x: x(centers), y: PLOT.bottom + 15 }, whole(centers));
  }
  const figure = own.problem === "kcenter" ? "least" : "average";
  byId("curve-note").append(`The ${figure} chance with only the first k centers of the ${order} order. It is an estimate, and is not certified.`);
}

function showCenters() {
  const percent = (share) => `${short(100 * share, 100, (100 * share).toPrecision(3))}%`;
  for (const [center, ...shares] of own.centers) addRow(byId("centers"), [center, ...shares.map(percent)]);
  const numLeftOut = own.sources - own.existing - own.centers.length;
  byId("centers-note").append(
    `What each adds to those before it${own.existing ? ` and the ${whole(own.existing)} existing ones` : ""}. `,
    numLeftOut ? `The last ${whole(numLeftOut)} are left out.` : "",
  );
}

// Stress majorisation: nodes settle where their distances match the lengths of their paths.
function layOut(count, edges) {
  const far = Array.from({ length: count }, (_, i) => Array.from({ length: count }, (_, j) => (i === j ? 0 : Infinity)));
  for (const [from, to, probability] of edges) far[from][to] = far[to][from] = 1.5 - probability / 2;
  for (let via = 0; via < count; via++) {
    for (const row of far) row.forEach((length, j) => (row[j] = Math.min(length, row[via] + far[via][j])));
  }
  const apart = Math.max(1, ...far.flat().filter(Number.isFinite)) * 0.7 + 0.5;
  const places = far.map((_, i) => [Math.sqrt(i) * Math.cos(2.4 * i), Math.sqrt(i) * Math.sin(2.4 * i)]);
  for (let round = 0; round < 200 && count > 1; round++) {
    places.forEach((place, i) => {
      let [x, y, total] = [0, 0, 0];
      places.forEach((other, j) => {
        if (i === j) return;
        const [dx, dy, wanted] = [place[0] - other[0], place[1] - other[1], Number.isFinite(far[i][j]) ? far[i][j] : apart];
        const [stretch, weight] = [wanted / (Math.hypot(dx, dy) || 1), wanted ** -2];
        [x, y, total] = [x + weight * (other[0] + dx * stretch), y + weight * (other[1] + dy * stretch), total + weight];
      });
      places[i] = [x / total, y / total];
    });
  }
  const fitted = (axis, size, margin) => {
    const values = places.map((place) => place[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const scale = Math.min((size - 2 * margin) / (high - low || 1), size / 3);
    return values.map((value) => size / 2 + (value - (low + high) / 2) * scale);
  };
  const [xs, ys] = [fitted(0, 760, 60), fitted(1, 440, 28)];
  return xs.map((x, i) => ({ x, y: ys[i] }));
}

const MOST_LABELLED_EDGES = 45;

function showCluster(cluster) {
  const [svg, { nodes, edges, size, edgesLeftOut }] = [byId("drawing"), cluster];
  svg.replaceChildren();
  const marker = add(svg, "marker", { id: "arrow", markerUnits: "userSpaceOnUse", orient: "auto", refX: 20, refY: 5, markerWidth: 10, markerHeight: 10 });
  add(marker, "path", { class: "bar", d: "M0,0 10,5 0,10" });
  const at = layOut(nodes.length, edges);
  for (const [from, to, probability] of edges) {
    const look = { "stroke-width": 0.6 + 2.6 * probability, opacity: 0.15 + 0.4 * probability, "marker-end": data.directed ? "url(#arrow)" : "none" };
    const line = add(svg, "line", { class: "edge", x1: at[from].x, y1: at[from].y, x2: at[to].x, y2: at[to].y, ...look });
    add(line, "title", {}, `${nodes[from][0]} to ${nodes[to][0]}: ${probability}`);
  }
  for (const [from, to, probability] of edges.length <= MOST_LABELLED_EDGES ? edges : []) {
    const between = (axis) => 0.55 * at[from][axis] + 0.45 * at[to][axis];
    add(svg, "text", { class: "value", x: between("x"), y: between("y") + 3 }, short(probability, 1, probability.toFixed(2)));
  }
  nodes.forEach(([name, probability], i) => {
    const look = `node ${i ? "bar" : "center"} ${query() && name.toLowerCase().includes(query()) ? "found" : ""}`;
    const dot = add(svg, "circle", { class: look, cx: at[i].x, cy: at[i].y, r: i ? 4 + 5 * probability : 12 });
    add(dot, "title", {}, `${name}: ${probability}`);
  });
  nodes.forEach(([name], i) => add(svg, "text", { class: "name", x: at[i].x, y: at[i].y - 14 }, name));

  byId("drawing-title").replaceChildren(`The ${kind} of ${nodes[0][0]}`);
  byId("drawing-note").replaceChildren(
    `The center is orange. Larger nodes are more ${areCommunities ? "similar" : "often connected"} to it, and thicker edges are more probable; point at one for its figure. `,
    areCommunities ? "" : "Paths may also run through other clusters. ",
    nodes.length < size ? `Only the ${nodes.length} of ${whole(size)} nodes nearest the center are drawn. ` : "",
    edgesLeftOut ? `${edgesLeftOut} weaker edges are left out.` : "",
  );
}

const COLUMNS = areCommunities
  ? { Nodes: "size", Cohesion: "cohesion", Similarity: "average" }
  : { Nodes: "size", Average: "average", Least: "minimum" };

// A click on a heading ranks the clusters by that column.
function showColumns(entries) {
  add(byId("columns"), "th", {}, "Center");
  for (const [title, field] of Object.entries(COLUMNS)) {
    const heading = add(byId("columns"), "th", field === "size" ? { "aria-sort": "descending" } : {});
    add(heading, "button", { title: "Rank by this" }, title).addEventListener("click", () => {
      for (const other of byId("columns").children) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", "descending");
      entries.sort((a, b) => b.cluster[field] - a.cluster[field] || b.cluster.size - a.cluster.size);
      byId("clusters").append(...entries.map((entry) => entry.row));
    });
  }
}

function showClusters() {
  let selected;
  const select = (entry) => {
    selected?.row.removeAttribute("aria-selected");
    (selected = entry).row.setAttribute("aria-selected", "true");
    showCluster(entry.cluster);
  };
  const entries = data.clusters.map((cluster) => {
    const cells = [cluster.nodes[0][0], ...Object.values(COLUMNS).map((field) => (field === "size" ? whole(cluster.size) : short(cluster[field], 1, cluster[field].toFixed(3))))];
    const names = [...cluster.names, ...cluster.nodes.map((node) => node[0])].map((name) => name.toLowerCase());
    const entry = { cluster, names, row: addRow(byId("clusters"), cells, { tabindex: 0 }) };
    entry.row.addEventListener("focus", () => select(entry));
    return entry;
  });
  const searchable = data.clusters.reduce((sum, cluster) => sum + cluster.names.length, 0);
  const filter = () => {
    const wanted = query();
    const matches = entries.filter((entry) => !(entry.row.hidden = !entry.names.some((name) => name.includes(wanted))));
    const best = matches.find((entry) => entry.names.includes(wanted)) ?? matches[0];
    if (best) select(best);
    byId("clusters-note").replaceChildren(
      `${whole(matches.length)} of ${whole(entries.length)} ${kinds} shown. `,
      entries.length < data.numClusters ? `The ${whole(data.numClusters - entries.length)} smallest are left out. ` : "",
      own.outsiders?.some((name) => name.toLowerCase() === wanted) ? `${byId("search").value.trim()} is in no community. ` : "",
      searchable < data.numMembers ? `Search covers ${whole(searchable)} of ${whole(data.numMembers)} members; the clustering file has them all.` : "",
    );
  };
  showColumns(entries);
  byId("search").addEventListener("input", filter);
  filter();
}

function showOutsiders() {
  const filter = () => byId("outsiders").replaceChildren(own.outsiders.filter((name) => name.toLowerCase().includes(query())).join(", "));
  byId("outsiders-title").append(`Nodes in no community: ${whole(own.numOutsiders)}`);
  if (own.outsiders.length < own.numOutsiders) byId("outsiders-note").append(`Only the first ${whole(own.outsiders.length)} are listed; the tables have them all.`);
  byId("search").addEventListener("input", filter);
  filter();
}

function showWeakest() {
  if (!own.weakest) return byId("weakest-part").remove();
  const columns = { Node: true, Center: hasGroups, "Chance of being served": true, Demand: own.demand };
  const shown = (cells) => cells.filter((_, i) => Object.values(columns)[i]);
  for (const title of shown(Object.keys(columns))) add(byId("weakest-columns"), "th", {}, title);
  for (const [node, center, chance, demand] of own.weakest) {
    addRow(byId("weakest"), shown([node, center ?? "no center reaches it", short(chance, 1, chance.toPrecision(3)), amount(demand)]));
  }
  if (isReach) byId("weakest-part").className = "double";
}

function showDemand() {
  if (!own.demand) return byId("demand-part").remove();
  const { total, served, unserved } = own.demand;
  for (const [part, share] of [["track", 1], ["bar", served / total]]) {
    add(byId("served"), "rect", { class: part, x: 10, y: 24, width: 320 * share, height: 14, rx: 2 });
  }
  add(byId("served"), "text", { class: "name", x: 170, y: 15 }, `${amount(served)} of ${amount(total)} on average`);
  for (const [node, ...amounts] of unserved) addRow(byId("unserved"), [node, ...amounts.map(amount)]);
}

function showLinks() {
  if (!own.hasLinks) return byId("links-part").remove();
  if (!own.demand) byId("links-part").className = "wide";
  const points = (share) => (100 * share).toPrecision(3);
  for (const [source, target, probability, gain, loss] of own.links ?? []) {
    addRow(byId("links"), [source, target, amount(probability), points(gain), points(loss)]);
  }
  byId("links-note").append(
    own.links
      ? `Estimates, in percentage points of the average, where any ${isReach ? "source" : "center"} may serve a node. Each is for that link alone.`
      : "They were not rated; `manyworlds reach --links` does that.",
  );
}

const showShares = (svg, counts) => showBars(svg, counts, (i) => i / counts.length, 4);

for (const part of document.querySelectorAll(`[data-for]:not([data-for~="${isReach ? "reach" : isCover ? "cover" : kinds}"])`)) part.remove();
for (const place of document.querySelectorAll(".kinds")) place.append(capital(kinds));
showCertificate();
if (own.spread) showShares(byId("spread"), own.spread);
else byId("spread-part").remove();
if (isCover) showCenters();
if (hasGroups) {
  showBars(byId("sizes"), data.sizes, (i) => brief(2 ** i), Math.ceil(data.sizes.length / 10));
  showClusters();
}
if (areCommunities) {
  showShares(byId("cohesions"), own.cohesions);
  showOutsiders();
} else {
  if (!isReach) showCurve();
  showWeakest();
  showDemand();
  showLinks();
}
