// SPDX-License-Identifier: GPL-2.0
// Builds the page from the data of report.py. Names enter it as text nodes only.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const ROWS_AT_ONCE = 100, CELLS = [1, 2, 4, 6, 9, 13];
let chosen = null, views = [];

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat())
    if (child)
      element.append(child);
  return element;
}

function styled(style) {
  const element = make("i", {});
  Object.assign(element.style, style);
  return element;
}

const grouped = new Intl.NumberFormat("en-US").format;
const short = new Intl.NumberFormat("en-US", { notation: "compact" }).format;
const plural = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = share => share === null ? "-" : `${Math.round(100 * share)}%`;
const seconds = ms => `${grouped(Math.round(ms / 100) / 10)} s`;
const note = (...text) => make("p", { className: "dim" }, ...text);
const hashOf = name => "#cache=" + encodeURIComponent(name).replaceAll("'", "%27");
const pairs = values => Object.entries(values).map(pair => pair.join("=")).join("  ");

function bytes(count) {
  const power = count < 1024 ? 0 : Math.min(4, Math.floor(Math.log2(count) / 10));
  const value = count / 1024 ** power;
  return `${value.toFixed(power && value < 100 ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

// A column is [title, its value in a row, how to show that, whether it is text].
function table(columns, rows, order, decorate = () => {}) {
  const box = make("div", {});
  let shown = ROWS_AT_ONCE;

  function heading([title, , , isText], index) {
    const onclick = () => {
      order.down = order.column === index ? !order.down : !isText;
      order.column = index;
      fill();
    };
    const cell = make("th", { className: isText ? "" : "number" }, make("button", { onclick }, title));
    if (order.column === index)
      cell.setAttribute("aria-sort", order.down ? "descending" : "ascending");
    return cell;
  }

  function line(row) {
    const element = make("tr", {}, columns.map(([, value, show, isText]) =>
      make("td", { className: isText ? "" : "number" }, show(value(row), row))));
    decorate(element, row);
    return element;
  }

  function fill() {
    const value = columns[order.column][1], sign = order.down ? -1 : 1;
    const sorted = [...rows].sort((a, b) => sign * ((value(a) > value(b)) - (value(a) < value(b))));
    box.replaceChildren(make("table", {}, make("thead", {}, make("tr", {}, columns.map(heading))),
                             make("tbody", {}, sorted.slice(0, shown).map(line))));
    if (rows.length > shown)
      box.append(make("button", { onclick: () => { shown *= 4; fill(); } },
                      `Show more of ${grouped(rows.length)}`));
  }

  fill();
  return box;
}

const NAME = ["Name", row => row.name, String, true];
const USAGE = [["Objects", row => row.objects, grouped], ["Memory", row => row.memory_bytes, bytes],
               ["Waste", row => row.waste, percent]];
const cacheOrder = { column: 2, down: true };

function showCaches() {
  const filter = byId("filter").value.toLowerCase();
  const rows = data.caches.filter(cache => filter ?
    [cache.name, ...cache.aliases, "@" + cache.heap].some(name => name.toLowerCase().includes(filter)) :
    cache.memory_bytes || cache.objects || byId("empty").checked);

  byId("caches").replaceChildren(table([NAME, ...USAGE], rows, cacheOrder, (element, cache) => {
    element.tabIndex = 0;
    element.toggleAttribute("aria-current", cache === chosen);
    element.onkeydown = event => event.key === "Enter" && element.click();
    element.onclick = () => {
      document.querySelector("tr[aria-current]")?.removeAttribute("aria-current");
      element.setAttribute("aria-current", "true");
      history.replaceState(null, "", hashOf(cache.name));
      showCache(cache);
    };
  }));
}

function showTip(event, view, list) {
  const tip = byId("tip"), found = view.at(event.offsetX, event.offsetY);

  tip.hidden = !found;
  if (!found)
    return;
  const states = list.slabs[found.slab];
  tip.textContent = `slot ${found.slot}: ${data.states[states[found.slot]]}\n` +
    `slab ${list.ids[found.slab]}: ${states.split("#").length - 1} of ${states.length} live`;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 14}px`;
}

function slabList(list, cell) {
  if (!list.slabs.length)
    return [note(`${list.name}: ${plural(list.objects, "free object")}`)];
  const box = make("div", { className: "slabs" }), view = new SlabView(box, list.slabs, cell);
  view.canvas.onmousemove = event => showTip(event, view, list);
  view.canvas.onmouseleave = () => { byId("tip").hidden = true; };
  views.push(view);
  return [note(list.name === "slab" ? "current slab" :
               `${list.name}: ${plural(list.slabs.length, "slab")}`), box];
}

// A row of boxes for the CPUs, and one for the nodes.
function holders(cache, cell) {
  const kinds = new Map(), boxes = new Map();

  for (const list of cache.lists) {
    const kind = list.holder.split(" ")[0];
    if (!kinds.has(kind))
      kinds.set(kind, make("div", { className: kind === "node" ? "holders node" : "holders" }));
    if (!boxes.has(list.holder))
      boxes.set(list.holder, kinds.get(kind).appendChild(
        make("div", { className: "holder" }, make("h3", {}, list.holder))));
    boxes.get(list.holder).append(...slabList(list, cell));
  }
  return kinds.size ? [...kinds.values()] : [note("It has no slab.")];
}

// A tenant has no slab of its own, so it is shown by its host's.
function sharing(cache) {
  const links = names => names.flatMap((name, i) => [i ? ", " : "", make("a", { href: hashOf(name) }, name)]);
  const tenants = data.caches.filter(other => other.host === cache.name && other.objects);

  if (cache.host)
    return note("Its objects share the pages of ", ...links([cache.host]),
                " with other caches. Those are drawn here; each slot is a unit of 8 bytes.");
  return tenants.length > 0 &&
    note("Its pages hold the objects of ", ...links(tenants.slice(0, ROWS_AT_ONCE).map(each => each.name)));
}

function legend(cache, cell) {
  const zoom = make("select", { id: "zoom", onchange: () => showCache(chosen, +zoom.value) },
    CELLS.map(size => make("option", { value: size, selected: size === cell }, `${size} px`)));

  return make("div", { className: "legend" },
    Object.entries(cache.states).filter(([state, count]) => count || "#.c".includes(state)).map(
      ([state, count]) => make("span", {}, styled({ background: `var(${COLOURS[state]})` }),
                               `${grouped(count)} ${data.states[state]}`)),
    make("label", {}, "slot ", zoom));
}

function histogram(counts) {
  const most = Math.max(1, ...counts);
  const label = bar => bar === 0 ? "0" : bar === counts.length - 1 ? "all" : `<${bar * 10}`;

  return make("div", {}, make("h3", {}, "Slabs by percent of slots live"),
    make("div", { className: "histogram" }, counts.map((count, bar) =>
      make("div", { title: plural(count, "slab") }, make("span", {}, count ? short(count) : ""),
           styled({ height: `${Math.ceil(96 * count / most)}px` }), make("span", {}, label(bar))))));
}

function counters(cache) {
  const order = Object.keys(data.meanings), rank = name => order.indexOf(name) >>> 0;
  const rows = Object.entries(cache.counters).sort((a, b) => rank(a[0]) - rank(b[0]));
  const most = Math.max(1, ...rows.map(row => row[1]));

  return make("div", { className: "counters" }, make("h3", {}, "Paths taken"),
    make("table", {}, rows.map(([name, count]) => make("tr", {},
      make("td", {}, name, styled({ width: `${Math.ceil(100 * count / most)}%` })),
      make("td", { className: "number" }, grouped(count)),
      make("td", { className: "dim" }, order.includes(name) && data.meanings[name])))),
    !data.counting && note("Fast-path hits were not being counted."));
}

function showCache(cache, cell) {
  const drawn = data.caches.find(other => other.name === cache.host) ?? cache;
  const slots = Object.values(drawn.states).reduce((sum, count) => sum + count, 0);

  cell ??= slots < 1500 ? 9 : slots < 6000 ? 6 : slots < 100000 ? 4 : 2;
  chosen = cache;
  views = [];
  byId("cache").replaceChildren(make("div", {}, make("h2", {}, cache.name),
    note([`${cache.engine} engine`, cache.object_size && `${grouped(cache.object_size)}-byte objects`,
          `${bytes(cache.live_bytes)} live in ${bytes(cache.memory_bytes)}`,
          cache.fast_share !== null && `${percent(cache.fast_share)} fast path`,
          cache.checks.replace("-", "") && `checks ${cache.checks}`,
          cache.heap && `heap of ${cache.heap}`,
          cache.aliases.length && `also named ${cache.aliases.join(", ")}`].filter(Boolean).join(" · ")),
    sharing(cache), legend(drawn, cell), holders(drawn, cell),
    make("div", { className: "charts" }, histogram(drawn.histogram), counters(cache)),
    make("details", {}, make("summary", {}, "Figures and tunables"),
         make("pre", {}, pairs(cache.figures)), make("pre", {}, pairs(cache.tunables)))));
  layOut();
}

const layOut = () => views.forEach(view => view.layOut());
const frames = lines => make("pre", {}, lines.map(line =>
  Object.hasOwn(data.lines, line.trim()) ? `${line}  ${data.lines[line.trim()]}` : line).join("\n"));

function showHeaps() {
  const figure = name => heap => heap.figures[name] ?? 0;

  byId("heaps").append(make("h2", {}, "Module heaps"), !data.heaps.length ?
    note("No module has a heap of its own.") :
    table([["Name", heap => heap.name, (name, heap) => name + (heap.figures.loaded ? "" : " (not loaded)"), true],
           ["Live", heap => heap.live_bytes, bytes], ...USAGE, ["Peak", figure("peak_bytes"), bytes],
           ["Limit", figure("limit_bytes"), limit => limit ? bytes(limit) : "-"]],
          data.heaps, { column: 1, down: true }), ...data.estimates.map(text => note(text)));
}

function stacks(label, site) {
  return make("details", {}, make("summary", {}, label),
    site.stacks.flatMap(group => [note(`${plural(group.objects, "object")}, ${bytes(group.bytes)}`),
                                  frames(group.frames)]),
    site.stack_count > site.stacks.length &&
      note(`and ${plural(site.stack_count - site.stacks.length, "smaller stack")}`));
}

function showSites() {
  byId("sites").append(make("h2", {}, "Top call sites"), !data.sites.length ?
    note("No live object has a call site. Module heaps keep them, and caches with check S or U.") :
    table([["Bytes", site => site.bytes, bytes], ["Objects", site => site.objects, grouped],
           ["Oldest", site => site.max_age_ms, seconds], ["Owner", site => site.owner, String, true],
           ["Call site", site => site.label, stacks, true]], data.sites, { column: 0, down: true }),
    ...data.estimates.map(text => note(text)));
  if (data.site_count > data.sites.length)
    byId("sites").append(note(`These are the largest of ${grouped(data.site_count)}; ` +
                              "slub-alt leaks lists all."));
}

function showErrors() {
  byId("errors").append(make("div", {}, make("h2", {}, "Errors"),
    data.error_count > data.errors.length &&
      note(`The latest ${data.errors.length} of ${grouped(data.error_count)}.`),
    !data.error_count && note("No misuse or corruption was found."),
    [...data.errors].reverse().map((error, index) => make("details", { open: !index },
      make("summary", {}, `#${error.number} ${error.title}`), frames(error.details)))));
}

function named() {
  return data.caches.find(cache => location.hash === hashOf(cache.name));
}

function start() {
  const first = named() ?? data.caches[0];

  byId("summary").append(
    `Linux ${data.kernel} · ${data.time} · ${plural(data.totals.objects, "live object")} · ` +
    `${bytes(data.totals.live_bytes)} live in ${bytes(data.totals.memory_bytes)} · `,
    make("span", { className: data.error_count ? "alarm" : "" }, plural(data.error_count, "error")));
  chosen = first;
  showCaches();
  showHeaps();
  showSites();
  showErrors();
  if (first)
    showCache(first);
  byId("filter").oninput = byId("empty").onchange = showCaches;
  addEventListener("resize", layOut);
  addEventListener("hashchange", () => named() && (showCache(named()), showCaches()));
  matchMedia("(prefers-color-scheme: dark)").onchange = layOut;
}

start();
