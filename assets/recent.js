// "Recent runs". The list lives in this browser alone: a page joins it by carrying a `data-recent-title`.
(() => {
  const KEY = "storydrift:recent";
  const MOST_KEPT = 50;
  const KINDS = { runs: "Run", reports: "Report", compare: "Comparison", sweeps: "Sweep" };
  const noted = new WeakMap(); // the address changes before the page does, so each title is noted only once

  const kindOf = (href) => KINDS[/^\/(runs|reports|compare|sweeps)[/?]/.exec(href)?.[1]];
  const runOf = (href) => /^\/runs\/([\w-]+)$/.exec(href)?.[1];

  function read() {
    try {
      const isSound = (entry) => kindOf(entry?.href) && typeof entry.title === "string" && Number.isFinite(entry.at);
      return JSON.parse(localStorage.getItem(KEY)).filter(isSound);
    } catch {
      return [];
    }
  }

  function write(entries) {
    try {
      localStorage.setItem(KEY, JSON.stringify(entries.slice(0, MOST_KEPT)));
    } catch {
      // A browser that refuses storage keeps no list.
    }
  }

  function note(title) {
    const runs = new URLSearchParams(location.search).get("runs");
    const href = location.pathname + (runs ? `?runs=${runs.split(",").map(encodeURIComponent).join(",")}` : "");
    if (kindOf(href)) write([{ href, title, at: Date.now() }, ...read().filter((entry) => entry.href !== href)]);
  }

  // Names enter the page only as text nodes and properties.
  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const ticked = (place) => [...place.querySelectorAll("input:checked")].map((box) => box.value);

  function remove(place, isGone) {
    write(read().filter((entry) => !isGone(entry)));
    show(place);
    place.focus({ preventScroll: true });
  }

  function row(place, { href, title, at }, chosen) {
    const id = runOf(href);
    const when = new Date(at).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });
    const about = element("p", { className: "hint" }, `${kindOf(href)} · opened ${when}`);
    const tick = id ? [element("input", { type: "checkbox", value: id, checked: chosen.includes(id), ariaLabel: `Compare ${title}` })] : [];
    const onclick = () => remove(place, (entry) => entry.href === href);
    const removal = element("button", { className: "quiet", ariaLabel: `Remove ${title}`, onclick }, "Remove");
    return element("li", {}, ...tick, element("div", {}, element("a", { href }, title), about), removal);
  }

  function show(place) {
    const entries = read();
    place.tabIndex = -1;
    if (!entries.length) {
      const empty = "Nothing yet. Runs that you open are listed here, in this browser only. Nobody else sees the list.";
      place.replaceChildren(element("p", { className: "hint" }, empty));
      return;
    }
    const chosen = ticked(place);
    const onclick = () => location.assign(`/compare?runs=${ticked(place).join(",")}`);
    const compare = element("button", { className: "button", onclick }, "Compare ticked runs");
    const advice = "Tick two or more to compare. The list is kept in this browser only, and removing an entry does not delete its run.";
    const clear = element("button", { className: "quiet", onclick: () => remove(place, () => true) }, "Clear the list");
    const list = element("ul", {}, ...entries.map((entry) => row(place, entry, chosen)));
    place.replaceChildren(list, element("div", { className: "actions" }, compare, element("p", { className: "hint" }, advice), clear));
    list.onchange = () => (compare.disabled = ticked(place).length < 2);
    list.onchange();
  }

  function look() {
    const page = document.querySelector("[data-recent-title]");
    if (page && noted.get(page) !== page.dataset.recentTitle) {
      noted.set(page, page.dataset.recentTitle);
      note(page.dataset.recentTitle.trim() || "Untitled");
    }
    const place = document.getElementById("recent-runs");
    if (place && !place.firstChild) show(place);
  }

  new MutationObserver(look).observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-recent-title"] });
  document.addEventListener("storydrift:deleted", ({ detail }) => write(read().filter((entry) => runOf(entry.href) !== detail)));
  window.addEventListener("storage", ({ key }) => {
    const place = document.getElementById("recent-runs");
    if (place && (key === KEY || key === null)) show(place);
  });
})();
