// Files go straight to the API, so the tab never holds their content. Dash hears only their ids.
(() => {
  const zoneOf = (event) => event.target.closest?.("#dropzone");
  const megabytes = (bytes) => `${Number((bytes / 2 ** 20).toPrecision(4))} MB`;

  function report(status, problem = null) {
    if (!document.getElementById("dropzone")) return;
    window.dash_clientside.set_props("upload-status", { children: status });
    window.dash_clientside.set_props("upload-problems", { children: problem });
  }

  async function send(zone, files) {
    if (!files.length || !(await window.storydriftAccess.mayCreate())) return;
    // One batch at a time: Dash would drop the channels of a batch that another overtook.
    if (document.getElementById("upload-status").textContent) {
      window.dash_clientside.set_props("upload-problems", { children: "Wait for this upload, then add the others." });
      return;
    }
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const limit = Number(zone.dataset.limitBytes);
    if (size > limit) {
      const names = files.map((file) => file.name).join(", ");
      report("", `${names}: ${megabytes(size)} is more than this server's limit of ${megabytes(limit)}.`);
      return;
    }
    document.activeElement?.blur(); // a floor that is being typed reaches Dash only then
    const body = new FormData();
    for (const file of files) body.append("files", file);
    const request = new XMLHttpRequest(); // unlike fetch, it reports progress
    request.open("POST", "/api/v1/uploads");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => report(`Uploading… ${Math.floor((100 * loaded) / total)} %`);
    request.onerror = () => report("", "The upload did not reach the server. Folders cannot be sent; choose the files.");
    request.onload = () => {
      if (!request.response?.uploads) {
        report("", request.response?.error ?? `The server refused the upload (status ${request.status}).`);
      } else if (zone.isConnected) {
        report("Reading the channels…");
        window.dash_clientside.set_props(zone.dataset.store, { data: request.response.uploads });
      }
    };
    report("Uploading…");
    request.send(body);
  }

  document.addEventListener("click", (event) => {
    const zone = zoneOf(event);
    if (!zone) return;
    const chooser = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    chooser.onchange = () => send(zone, [...chooser.files]);
    chooser.click();
  });

  // Anywhere on the page counts: otherwise a near miss would open the file, and lose what was typed.
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      const zone = document.getElementById("dropzone");
      if (!zone || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop") send(zone, [...event.dataTransfer.files]);
    });
  }
})();
