// The browser's half of dashapp/forms/callbacks.py.
(() => {
  const WHOLE_FORM = "form";
  const MOST_IN_A_SLOT = 4;
  const dash = (window.dash_clientside = window.dash_clientside || {});

  function revealErrors() {
    const marked = [...document.querySelectorAll("main [aria-invalid=true], main .problem:not(:empty)")];
    for (const element of marked) {
      for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    }
    marked[0]?.scrollIntoView({ block: "center" });
    marked[0]?.focus({ preventScroll: true });
  }

  // An error with no place of its own must still be seen.
  function nearest(path, slots) {
    while (path && !slots.includes(path)) path = path.slice(0, Math.max(path.lastIndexOf("/"), 0));
    return path || WHOLE_FORM;
  }

  function joined(messages) {
    const more = messages.length - MOST_IN_A_SLOT;
    return [...messages.slice(0, MOST_IN_A_SLOT), ...(more > 0 ? [`And ${more} more.`] : [])].join(" ");
  }

  dash.forms = {
    removeRow: (clicks) => (clicks ? [] : dash.no_update),
    clearError: (_value, error) => (error ? null : dash.no_update),
    showPanel: (chosen) => dash.callback_context.outputs_list.map((panel) => panel.id.tag !== chosen),

    leaveFor: (address) => void (address && location.assign(address)), // a page that Dash does not draw
    revealErrors,

    // A check while the user types is `live`: it marks, and leaves the focus alone.
    showErrors(outcome) {
      const errors = outcome?.errors ?? {};
      const [inputStates, slotStates] = dash.callback_context.states_list;
      const [inputs, slots] = [inputStates, slotStates].map((group) => group.map(({ id }) => id.path));
      const bySlot = {};
      for (const [path, message] of Object.entries(errors)) {
        if (!inputs.includes(path)) (bySlot[nearest(path, slots)] ??= []).push(message);
      }
      if (Object.keys(errors).length > (bySlot[WHOLE_FORM]?.length ?? 0)) {
        const advice = outcome.live ? "Correct what is marked." : "Nothing was run. Correct what is marked, and try again.";
        (bySlot[WHOLE_FORM] ??= []).push(advice);
      }
      if (Object.keys(errors).length && !outcome.live) setTimeout(revealErrors, 100);
      dash.stories.mark(errors);
      // Only what changed is set: as outputs, all inputs would be drawn again at each check.
      const update = ({ id, property, value }, next) => (next || null) !== (value || null) && dash.set_props(id, { [property]: next || null });
      for (const input of inputStates) update(input, errors[input.id.path]);
      for (const slot of slotStates) update(slot, joined(bySlot[slot.id.path] ?? []));
    },
  };
})();
