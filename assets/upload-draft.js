// The upload form is kept with its entry in the browser's history, so that a reload or "Back" does not empty it.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const OF_FILES = /^(files\/|proposed$)/; // these inputs come back with the files' cards, from the server
  const PAUSE_MS = 500; // Safari refuses a page that writes its history too often
  let restored = null; // the form that has been filled again: before that, its empty inputs must not be kept
  let filesDue = false;
  let unsaved = null;

  const inputsOf = (groups) => groups.filter(Array.isArray).flat();
  const isOpen = () => location.pathname === "/upload" && restored?.isConnected;

  function save() {
    if (unsaved && isOpen()) history.replaceState({ ...history.state, draft: unsaved }, "");
    unsaved = null;
  }
  for (const leaving of ["click", "beforeunload"]) addEventListener(leaving, save, true);

  dash.draft = {
    keep() {
      if (!isOpen()) return;
      const values = Object.fromEntries(inputsOf(dash.callback_context.inputs_list).map(({ id, value }) => [id.path, value]));
      filesDue &&= !values.proposed;
      if (filesDue) return;
      if (!unsaved) setTimeout(save, PAUSE_MS);
      unsaved = values;
    },

    restore() {
      const values = history.state?.draft ?? {};
      const ofFiles = Object.entries(values).filter(([path]) => OF_FILES.test(path));
      const uploads = [...new Set(ofFiles.map(([path]) => path.split("/")[1]).filter(Boolean))];
      [restored, filesDue] = [document.getElementById("upload-files"), uploads.length > 0];
      for (const { id, property, value } of inputsOf(dash.callback_context.states_list)) {
        const kept = values[id.path];
        if (kept !== undefined && kept !== value && !OF_FILES.test(id.path)) dash.set_props(id, { [property]: kept });
      }
      if (!filesDue) return dash.no_update;
      dash.set_props("upload-status", { children: "Reading the channels…" });
      return uploads.map((id, at) => ({ id, kept: at ? {} : Object.fromEntries(ofFiles) }));
    },
  };
})();
