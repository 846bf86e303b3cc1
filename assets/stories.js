// The browser's half of dashapp/forms/story_table.py.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const TABLE = "building/table";
  const GRID = { part: "grid", path: TABLE };
  const tallest = new WeakMap(); // typing "12" passes through "1", which must not cost the upper stories
  let errors = {};

  const table = () => document.getElementById("story-table");
  const withGrid = (action) => table() && window.dash_ag_grid.getApiAsync(GRID).then(action, () => {});

  window.dashAgGridFunctions = Object.assign(window.dashAgGridFunctions || {}, {
    isWrongCell: ({ node, colDef }) => `${TABLE}/${node.rowIndex}/${colDef.field}` in errors,
    leaveGrid: () => false,
    // Thousands are spaced, since nobody can count eight zeros.
    storyCell: (text) => String(text ?? "").replace(/^\d{5,}(?=$|\.)/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f")),
  });

  dash.stories = {
    resize(text, rows) {
      const count = Number(text);
      if (!Number.isInteger(count) || count < 1 || count > table().dataset.mostStories || count === rows.length) {
        return dash.no_update;
      }
      const known = [...rows, ...(tallest.get(table()) ?? []).slice(rows.length)];
      tallest.set(table(), known);
      return Array.from({ length: count }, (_, index) => ({ ...(known[index] ?? known.at(-1)) }));
    },

    fill(clicks, rows) {
      tallest.delete(table());
      return clicks ? rows.map(() => ({ ...rows[0] })) : dash.no_update;
    },

    fit: (rows, style) => ({ ...style, "--rows": rows.length }),

    mark(found) {
      errors = found;
      withGrid((grid) => grid.refreshCells());
    },
  };

  // AG Grid's own clipboard is not in its free edition.
  document.addEventListener("paste", (event) => {
    const focused = document.activeElement;
    if (!table()?.contains(focused)) return;
    const text = event.clipboardData.getData("text/plain");
    if (focused.matches("input") && !/[\t\n;]/.test(text.trim())) return;
    event.preventDefault();
    const row = Number(focused.closest("[row-index]")?.getAttribute("row-index") ?? 0);
    const column = focused.closest("[col-id]")?.getAttribute("col-id") ?? "";
    tallest.delete(table());
    withGrid((grid) => {
      grid.stopEditing(true);
      dash.set_props("story-paste", { data: { text, row, column, at: Date.now() } });
    });
  });
})();
