// The browser's half of dashapp/forms/callbacks.py.
(() => {
  const WHOLE_FORM = "form";
  const dash = (window.dash_clientside = window.dash_clientside || {});

  function revealErrors() {
    const marked = [...document.querySelectorAll("main [aria-invalid=true], main .problem:not(:empty)")];
    for (const element of marked) {
      for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    }
    marked[0]?.scrollIntoView({ block: "center" });
    marked[0]?.focus({ preventScroll: true });
  }

  dash.forms = {
    removeRow: (clicks) => (clicks ? [] : dash.no_update),
    clearError: (_value, error) => (error ? null : dash.no_update),
    showPanel: (chosen) => dash.callback_context.outputs_list.map((panel) => panel.id.tag !== chosen),

    showErrors(outcome) {
      const errors = outcome?.errors ?? {};
      const [inputs, slots] = dash.callback_context.outputs_list.map((group) => group.map(({ id }) => id.path));
      const paths = Object.keys(errors);
      // An error with no place of its own must still be seen.
      const unplaced = paths.filter((path) => path === WHOLE_FORM || !(inputs.includes(path) || slots.includes(path)));
      const summary = unplaced.map((path) => errors[path]);
      if (paths.length > unplaced.length) summary.push("Nothing was run. Correct what is marked above, and try again.");
      if (paths.length) setTimeout(revealErrors, 100);
      return [
        inputs.map((path) => errors[path] ?? null),
        slots.map((path) => (path === WHOLE_FORM ? summary.join(" ") : errors[path]) || null),
      ];
    },
  };
})();
